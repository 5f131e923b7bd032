import csv
import json
import sys
from pathlib import Path
from xml.etree import ElementTree

import cv2
import numpy as np
import pytest
from scipy import stats
from skimage.metrics import peak_signal_noise_ratio

import fvvqa
from fvvqa.cli import evaluate
from fvvqa.evaluation.fits import FITS
from fvvqa.metrics import REGISTRY
from fvvqa.report.evaluation import plot as evaluation_plot
from fvvqa.report.evaluation.accuracy import BEGIN, END

AWKWARD = "=a_b|$\\x$ <b>&%"
COMMAND = "evaluate scores.csv --target mos --fit cubic --splits 20 --group scene --rank-by algorithm"


@pytest.fixture
def table(folder, rng):
    mos = np.linspace(1, 5, 24)
    columns = {"scene": "ab" * 12, "algorithm": "xxxyyyzzz" * 3, "MOS": mos, "CI": [0.3] * 24}
    columns |= {"psnr": 4 * mos + rng.normal(20, 1, 24), AWKWARD: rng.normal(-mos, 0.5)}
    with Path("scores.csv").open("w", newline="") as file:
        csv.writer(file).writerows([columns, *zip(*columns.values(), strict=False)])
    return columns


def test_every_format_gives_the_same_figures_and_keeps_names_as_text(fvvqa_command, table):
    outcome = fvvqa_command(COMMAND, "-o e.json -o e.csv -o e.md -o e.tex")
    srcc = stats.spearmanr(table[AWKWARD], table["MOS"])[0]
    assert outcome.status == 0
    assert json.loads(Path("e.json").read_text())["metrics"][AWKWARD]["srcc"] == pytest.approx(srcc)
    row = list(csv.DictReader(Path("e.csv").read_text().splitlines()))[1]
    assert (row["metric"], float(row["srcc"])) == (f"'{AWKWARD}", pytest.approx(srcc))
    markdown, latex = Path("e.md").read_text(), Path("e.tex").read_text()
    for page in (outcome.out, markdown, latex):
        for part in (f"{-srcc:.4f}", "bootstrap", "20 random splits", "Each scene", "AUC-BW", "t-test", "F-test"):
            assert part in page
    assert r"| =a_b\|\$\\x\$ \<b>\&% |" in markdown
    assert r"=a\_b\textbar{}\$\textbackslash{}x\$ \textless{}b\textgreater{}\&\% &" in latex


def test_json_is_alone_on_standard_output_and_is_pythons(fvvqa_command, table):
    found = fvvqa.evaluate("scores.csv", target="mos", fit="cubic", splits=20, group="scene", rank_by="algorithm")
    assert json.loads(fvvqa_command(COMMAND, "--json").out) == found.to_dict()
    assert tuple(FITS) == evaluate.FITS


def test_plots_are_repeatable_and_show_every_stimulus(table):
    found = fvvqa.evaluate("scores.csv", target="mos", fit="cubic", splits=0, metrics=[AWKWARD])
    svg = evaluation_plot.render(found, ".svg")
    points = ElementTree.fromstring(svg).find(".//*[@id='PathCollection_1']")
    assert len(points.findall(".//{*}use")) == 24
    fvvqa.write_evaluation(found, "plot.svg", "plot.png", "plot.pdf")
    assert Path("plot.svg").read_bytes() == svg
    assert cv2.imread("plot.png").shape == (420, 495, 3)
    assert Path("plot.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("output", "message"),
    [("e.png", "pip install 'fvvqa[report]'"), ("e.docx", "must end in one of"), ("scores.csv", "an input too")],
)
def test_an_output_that_cannot_be_made_is_refused_first(fvvqa_command, table, monkeypatch, output, message):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    outcome = fvvqa_command(COMMAND, "-o e.json -o", output)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err
    assert not Path("e.json").exists()


@pytest.fixture
def rated(folder, photo, rng):
    """The ratings, and the pictures' PSNR."""
    grey, dmos, psnr, rows = photo[:96, :128, 1], rng.permutation(12) / 3 + 1, [], ["distorted,reference,scene,dmos"]
    cv2.imwrite("true.png", grey)
    for k, rating in enumerate(dmos):
        noisy = np.clip(rng.normal(grey, 30 / rating + k), 0, 255).astype(np.uint8)
        cv2.imwrite(f"{k}.png", noisy)
        psnr.append(peak_signal_noise_ratio(grey, noisy))
        rows.append(f"{k}.png,true.png,s{k % 2},{rating}")
    Path("manifest.csv").write_text("\n".join(rows))
    return dmos, psnr


def test_accuracy_runs_every_picture_metric_that_the_manifest_allows(fvvqa_command, rated, monkeypatch):
    for name in REGISTRY.keys() - {"psnr", "niqsv", "em_iqm", "em_vqm", "depth_psnr"}:
        monkeypatch.delitem(REGISTRY, name)
    found = json.loads(fvvqa_command("accuracy . --json --threads 1").out)["metrics"]
    assert {name: row["held_out"] for name, row in found.items()} == {"psnr": True, "niqsv": False, "em_iqm": False}
    dmos, psnr = rated
    assert found["psnr"]["plcc"] == pytest.approx(stats.pearsonr(np.polyval(np.polyfit(psnr, dmos, 3), psnr), dmos)[0])
    assert found["niqsv"]["published"]["plcc"] == 0.6346


def test_accuracy_says_what_an_empty_reference_or_a_misspelt_scene_costs(fvvqa_command, rated, monkeypatch):
    for name in REGISTRY.keys() - {"psnr", "niqsv"}:
        monkeypatch.delitem(REGISTRY, name)
    Path("manifest.csv").write_text(Path("manifest.csv").read_text().replace("3.png,true.png,s1", "3.png,,S1"))
    outcome = fvvqa_command("accuracy . --json --threads 1")
    assert list(json.loads(outcome.out)["metrics"]) == ["niqsv"]
    assert "row 5 names no reference, so the metrics that need one are left out" in outcome.err
    assert "'s1' and 'S1' count as two groups" in outcome.err


def test_accuracy_with_masks_runs_the_metrics_that_take_them(fvvqa_command, rated, monkeypatch):
    for name in REGISTRY.keys() - {"psnr", "mp_psnr"}:
        monkeypatch.delitem(REGISTRY, name)
    cv2.imwrite("all.png", np.full((96, 128), 255, np.uint8))
    header, *rows = Path("manifest.csv").read_text().splitlines()
    Path("manifest.csv").write_text("\n".join([f"{header},mask", *(f"{row},all.png" for row in rows)]))
    outcome = fvvqa_command("accuracy . --json --threads 1")
    assert json.loads(outcome.out)["scores"] == {"psnr": pytest.approx(rated[1])}
    assert "the metrics that take none are left out" in outcome.err


def test_accuracy_rewrites_only_the_marked_part_of_a_page(fvvqa_command, rated):
    Path("page.md").write_text("no marks")
    assert BEGIN in fvvqa_command("accuracy . -m psnr --update page.md").err
    Path("page.md").write_text(f"before\n{BEGIN}\nstale\n{END}\nafter\n")
    assert fvvqa_command("accuracy manifest.csv -m psnr --update page.md").status == 0
    page = Path("page.md").read_text()
    assert page.startswith(f"before\n{BEGIN}\n12 pictures against dmos")
    assert page.endswith(f"\n{END}\nafter\n")
    assert "| 0.412 / 0.607 / 0.351 |" in page
    assert f"| {stats.spearmanr(*rated)[0]:.3f} |" in page
    assert "stale" not in page
