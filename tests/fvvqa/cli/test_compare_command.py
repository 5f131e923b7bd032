import csv
import json
import shutil
import subprocess
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import fvvqa
from fvvqa.report.comparison.page import comparison_page
from tests.fvvqa.files import psnr
from tests.fvvqa.trees import save, write_tree

TREE = "compare -r out/{scene}/gt -d out/{scene}/{method} -m psnr --workers 1"
SCORES = "method,scene,psnr,nice\nold,a,30,.3\nold,b,24,.2\nold,c,27,.1\nnew,a,31,.4\nnew,b,24.5,.3\nnew,c,28.5,.2\n"


def rows(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def test_a_tree_gives_each_scenes_mean_and_resumes_from_its_journal(fvvqa_command):
    write_tree({"base": 4, "ours": 2})
    status, out, err = fvvqa_command(TREE, "--json -o table.csv")
    found = json.loads(out)
    assert (status, err, found["schema"], found["bd_rate"]) == (0, "", 1, {})
    assert [each["psnr"] for each in found["scenes"]["ours"].values()] == pytest.approx([psnr(0, e) for e in (2, 4, 8)])
    assert found["overall"]["base"]["psnr"] == pytest.approx(psnr(0, 8))
    assert found["differences"]["ours"]["psnr"]["mean"] == pytest.approx(20 * np.log10(2))
    assert float(rows("table.csv")[-1]["psnr_difference"]) == pytest.approx(20 * np.log10(2))

    save("out/hall/ours/0.png", 8)
    journal = Path("table.csv.journal").read_text()
    status, out, _ = fvvqa_command(TREE, "-o table.csv")
    assert Path("table.csv.journal").read_text().removeprefix(journal).count("\n") == 1
    assert ["ours", f"{psnr(0, 4):.2f}*"] in [line.split()[:2] for line in out.splitlines()]
    assert "psnr: luma; dB; higher is better." in out


def test_a_failed_view_counts_for_no_method_and_the_run_does_not_pass(fvvqa_command):
    write_tree({"base": 4, "ours": 2})
    Path("out/park/ours/1.png").write_bytes(b"\x89PNG")
    save("out/park/base/1.png", 99)
    status, out, err = fvvqa_command(TREE, "--json")
    assert (status, json.loads(out)["scenes"]["base"]["park"]["psnr"]) == (1, pytest.approx(psnr(0, 8)))
    assert "warning: in park, ours lacks 1." in err
    assert "error: out/park/ours/1.png" in err


def test_a_protocol_holds_for_the_scores_the_tables_remarks_and_the_reports_maps(fvvqa_command, photo, damaged):
    for name, picture in {"gt": photo, "ours": damaged}.items():
        Path("out/hall", name).mkdir(parents=True)
        Image.fromarray(picture[:64, :64]).save(f"out/hall/{name}/0.png")
    found = json.loads(fvvqa_command(TREE, "--protocol nerf --json -o t.tex -o r.html").out)
    alone = fvvqa.score(reference="out/hall/gt/0.png", distorted="out/hall/ours/0.png", protocol="nerf", metrics="psnr")
    assert found["overall"] == {"ours": alone.scores}
    assert all(words in Path("t.tex").read_text() for words in ("% Protocol: nerf.", "net=alex", r"lpips $\downarrow$"))
    assert 'alt="Map of lpips"' in Path("r.html").read_text()


def test_a_wrong_baseline_is_refused_before_any_scoring(fvvqa_command):
    write_tree({"base": 4, "ours": 2})
    status, _, err = fvvqa_command(TREE, "--baseline bas -o t.md")
    assert (status, "Did you mean base?" in err, Path("t.md.journal").exists()) == (2, True, False)


def test_a_batch_gives_parts_on_request_and_its_files_compare_without_the_pictures(fvvqa_command):
    for scene in "ab":
        for method, colour in {"gt": (90, 90, 90), "grey": (99, 99, 99), "red": (120, 90, 90)}.items():
            Path("out", scene, method).mkdir(parents=True)
            Image.new("RGB", (16, 16), colour).save(f"out/{scene}/{method}/0.png")
    batch = TREE.replace("compare", "batch")
    assert fvvqa_command(batch, "-o s.csv").status == 0
    assert list(rows("s.csv")[0])[-2:] == ["psnr", "error"]
    assert fvvqa_command(batch, "--parts -o s.csv -o s.json").status == 0
    alone = fvvqa.score(reference="out/a/gt/0.png", distorted="out/a/red/0.png", metrics="psnr").frames[0]["metrics"]
    assert {part: float(rows("s.csv")[1][part]) for part in alone} == alone
    shutil.rmtree("out")
    for stored, variant in (("s.csv", ""), ("s.json", "luma")):
        found = json.loads(fvvqa_command("compare --json -m psnr,psnr_cr", stored).out)
        assert found["overall"]["red"] == {"psnr": alone["psnr_y"], "psnr_cr": alone["psnr_cr"]}
        assert found["settings"]["metrics"]["psnr"]["variant"] == variant
    assert "these have no effect: background" in fvvqa_command("compare s.csv --background white").err


@pytest.mark.parametrize(
    ("bound", "status", "words"),
    [
        ("psnr>=1", 0, "met: psnr>=1 (new's difference from old is 1)"),
        ("psnr>1", 3, "not met"),
        ("new:psnr.low>0", 3, "at the low end of its interval, is -0.24207"),  # 1 - 4.3027 * 0.5 / sqrt(3)
        ("nice<=0", 3, "is 0.1"),
        ("old:psnr>0", 2, "needs another method"),
        ("neu:psnr>0", 2, "unknown method 'neu'"),
        ("ssim>0", 2, "unknown metric 'ssim'"),
        ("psnr.min>0", 2, "unknown figure 'min'"),
        ("psnr.bd_rate<0", 2, "needs --rate"),
    ],
)
def test_a_requirement_gates_on_the_difference_from_the_baseline(fvvqa_command, bound, status, words):
    Path("s.csv").write_text(SCORES)
    outcome = fvvqa_command("compare s.csv -o t.md --require", bound)
    assert (outcome.status, Path("t.md").exists()) == (status, status != 2)
    assert words in (outcome.err if status else outcome.out)


def test_no_gate_passes_a_method_that_lacks_a_scene_or_a_bd_rate(fvvqa_command):
    Path("s.csv").write_text(SCORES.removesuffix("new,c,28.5,.2\n"))
    assert "not met: psnr>0 (new lacks the scene c)" in fvvqa_command("compare s.csv --require psnr>0").err
    points = "old,a,2,30", "old,a,4,33", "new,a,1,30", "new,a,2,33", "old,b,2,30", "old,b,4,33", "new,b,1,30"
    for last, status, words in (("new,b,2,33", 0, "is -50)"), ("new,b,2,29", 3, "is unknown)")):
        Path("r.csv").write_text("\n".join(["method,scene,mb,psnr", *points, last]))
        outcome = fvvqa_command("compare r.csv --rate mb --require psnr.bd_rate<-10")
        assert (outcome.status, words in outcome.out + outcome.err) == (status, True)


def test_the_best_is_marked_in_each_metrics_own_direction(fvvqa_command):
    Path("s.csv").write_text(SCORES)
    out = fvvqa_command("compare s.csv -o t.md -o t.tex").out
    assert ["old", "27.00", "0.2000*"] in [line.split() for line in out.splitlines()]
    assert "| new | **28.00** | 0.3000 |" in Path("t.md").read_text()
    assert r"new & \textbf{28.00} & 0.3000 \\" in Path("t.tex").read_text()
    assert r"new & +1.00 $\pm$ 1.24 &" in Path("t.tex").read_text()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_the_latex_compiles_without_packages_whatever_marks_the_names_have(fvvqa_command):
    names = "[3]dgs_v2 & 50%", "*#{é}~^$\\"
    lines = [f"{name},scene_{k},{20 + k + n},0.{k + 1}" for n, name in enumerate(names) for k in range(9)]
    Path("s.csv").write_text("\n".join(["method,scene,psnr,nice", *lines]))
    assert fvvqa_command("compare s.csv -o t.tex").status == 0
    Path("paper.tex").write_text(r"\documentclass{article}\begin{document}\input{t}\end{document}")
    done = subprocess.run(["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper"], capture_output=True)
    assert done.returncode == 0, done.stdout[-800:]
    assert Path("t.tex").read_text().count(r"\begin{table}") == 6  # overall, differences, and each metric in two


def test_the_reports_memory_does_not_grow_with_the_views(folder, rng):
    Image.fromarray(rng.integers(0, 256, (128, 128, 3), np.uint8)).save("noise.png")
    save("flat.png", size=(128, 128, 3))
    peaks = []
    for views in (6, 6, 60):  # the first imports what is needed
        lines = [f"{method},{view},noise.png,flat.png" for method in "ab" for view in range(views)]
        Path("m.csv").write_text("\n".join(["method,view,distorted,reference", *lines]))
        comparison = fvvqa.compare("m.csv", metrics="psnr", workers=1, journal="journal")
        tracemalloc.start()
        assert comparison_page(comparison, threads=1).count('class="picture"') == 6 * 3
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.05 * peaks[1]


def test_real_splats_rank_by_their_iterations(fvvqa_command, data):
    status, out, err = fvvqa_command("compare --method iterations -m psnr,ssim --json", data / "splats/manifest.csv")
    found = json.loads(out)
    assert (status, list(found["overall"])) == (0, ["600", "1000", "4500"])
    assert found["ranking"]["psnr"] == found["ranking"]["ssim"] == ["30000", "4500", "1800", "1500", "1000", "600"]
    assert "1500 lacks room_view205" in err
