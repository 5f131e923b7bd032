import json
import os
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import fvvqa
from fvvqa.cli import main
from fvvqa.scoring import cores
from fvvqa.scoring.batch import local
from fvvqa.tables import read_table
from tests.fvvqa.files import psnr, raw_bytes, write, y4m_bytes, yuv_clip
from tests.fvvqa.scoring.batch.stage import rows

pytestmark = pytest.mark.usefixtures("stage")


def picture(name, seed=0):
    Path(name).parent.mkdir(exist_ok=True, parents=True)
    Image.fromarray(pixels := np.random.default_rng(seed).integers(0, 256, (32, 48), np.uint8)).save(name)
    return pixels


def test_the_csv_has_the_manifests_columns_then_the_metrics_then_the_error(stage, capfd):
    expected = stage.views(1, 2)
    write("cut.y4m", Path("view1.y4m").read_bytes()[:-9])
    Path("lists").mkdir()
    Path("lists/set.csv").write_text(
        "Label;Distorted;reference;MOS;PSNR\n=b;..\\view2.y4m;../camera.y4m;3,5;1\n"
        "cut;../cut.y4m;../camera.y4m;2;2\na;../view1.y4m;../camera.y4m;4,5;3\n"
    )
    assert main(["batch", "lists/set.csv", "-m", "ssim,psnr", "-o", "scores.csv", "-o", "scores.json"]) == 1
    found = rows()
    assert list(found[0]) == ["Label", "Distorted", "reference", "MOS", "PSNR (manifest)", "ssim", "psnr", "error"]
    assert [row["Label"] for row in found] == ["'=b", "cut", "a"]
    assert [bool(row["error"]) for row in found] == [False, True, False]
    table = read_table("scores.csv")
    assert table.numbers("psnr", missing=True) == pytest.approx([expected[1], np.nan, expected[0]], nan_ok=True)
    assert list(table.numbers("mos")) == [3.5, 2, 4.5]

    stored = json.loads(Path("scores.json").read_text())
    assert (stored["schema"], stored["metrics"]["psnr"]["unit"], stored["metrics"]["ssim"]["range"]) == (
        1,
        "dB",
        [-1, 1],
    )
    assert [item["error"] for item in stored["items"]] == [None, found[1]["error"], None]
    out, err = capfd.readouterr()
    assert out.endswith("3 items: 2 scored, 1 failed\n")
    assert err.splitlines() == [
        "warning: the manifest's own column 'PSNR' is kept as 'PSNR (manifest)'.",
        f"error: {found[1]['error']}",
    ]
    assert "cut.y4m" in found[1]["error"]


def test_the_csv_goes_straight_into_evaluate(stage, capfd):
    expected = stage.views(*range(8))
    header, *lines = Path("set.csv").read_text().splitlines()
    rated = (f"{line},{3 - score / 10}" for line, score in zip(lines, expected, strict=True))
    Path("set.csv").write_text("\n".join([f"{header},mos", *rated]))
    assert main(["batch", "set.csv", "-q", "-m", "psnr", "--workers", "1", "-o", "scores.csv"]) == 0
    assert main(["evaluate", "scores.csv", "--target", "mos", "--fit", "none", "--json"]) == 0
    ((name, figures),) = json.loads(capfd.readouterr().out)["metrics"].items()
    assert (name, figures["n"], figures["srcc"]) == ("psnr", 8, pytest.approx(-1))


def test_rows_keep_the_manifests_order_whichever_finishes_first(stage):
    expected, flag = stage.views(*range(4)), stage.hold("view0.y4m")
    steps = []

    def progress(done, total):
        steps.append((done, total))
        if done == 3:
            flag.unlink()

    result = fvvqa.score_batch("set.csv", metrics="psnr", workers=2, progress=progress, journal="scores.csv.journal")
    assert stage.journalled()[-1] == "view0.y4m"
    assert [item.scores["psnr"] for item in result.items] == pytest.approx(expected)
    assert steps == [(done, 4) for done in range(5)]
    assert result.to_dict() == json.loads(result.to_json())


def test_the_flags_of_score_hold_for_all_items_and_a_rows_format_goes_first(folder):
    small, large = yuv_clip(1, size=(32, 16)), yuv_clip(2)
    for name, clip in ("small", small), ("large", large):
        write(f"{name}.yuv", raw_bytes(clip))
        write(f"{name}-cut.yuv", raw_bytes(clip[:4]))
    write("set.csv", b"distorted,reference,size\nsmall-cut.yuv,small.yuv,32x16\nlarge-cut.yuv,large.yuv,\n")
    flags = "--size 48x32 --skip-reference 2 --skip-distorted 1 --shortest --frames 1"
    assert main(f"batch set.csv -m psnr -o scores.csv --workers 1 {flags}".split()) == 0
    assert [float(row["psnr"]) for row in rows()] == pytest.approx([psnr(c[2][0], c[1][0]) for c in (small, large)])
    assert main(f"batch set.csv -m psnr -o scores.csv --workers 1 {flags} --set psnr.cap=3".split()) == 0
    assert [row["psnr"] for row in rows()] == ["3.0", "3.0"]


def test_each_row_gets_the_default_metrics_that_its_inputs_allow(folder):
    picture("a.png"), picture("b.png", 1)
    write("set.csv", b"distorted,reference,depth\na.png,,\na.png,b.png,b.png\n")
    geometry = {"z_range": (500, 5000), "camera": (1000, 50)}
    result = fvvqa.score_batch("set.csv", workers=1, **geometry)
    full = fvvqa.score(distorted="a.png", reference="b.png", depth="b.png", **geometry).scores
    assert [item.scores for item in result.items] == [fvvqa.score(distorted="a.png").scores, full]
    assert list(result.metrics) == list(full)
    first, second = fvvqa.score_batch("set.csv", metrics="psnr").items
    assert (first.error, second.error) == ("a.png: psnr needs a reference: give -r (reference=).", None)


def test_a_mask_column_leaves_pixels_out(folder):
    a, b = picture("a.png"), picture("b.png", 1)
    Image.fromarray(np.tile(np.arange(48) < 20, (32, 1))).save("left.png")
    write("set.csv", b"distorted,reference,Mask\na.png,b.png,left.png\na.png,b.png,\n")
    scores = [item.scores["psnr"] for item in fvvqa.score_batch("set.csv", metrics="psnr", workers=1).items]
    assert scores == pytest.approx([psnr(a[:, :20], b[:, :20]), psnr(a, b)])


def test_folders_pair_by_name_in_natural_order(folder):
    views = [picture(name, 1 + k) for k, name in enumerate(["d/clip/0.png", "d/V2.png", "d/v10.png"])]
    cameras = [picture(name, 5 + k) for k, name in enumerate(["r/clip/7.png", "r/v2.bmp", "r/v10.png"])]
    for name in "d/w.png", "d/x.png", "r/v10.bmp", "r/x.bmp", "r/x.tif", "d/.hidden.png":
        picture(name)
    write("d/notes.txt", b"notes"), write("d/scene.blend", b"scene")
    result = fvvqa.score_batch(distorted="d", reference=Path("r"), metrics="psnr", workers=1)
    assert [item.cells["reference"] for item in result.items] == ["r/clip", "r/v2.bmp", "r/v10.png", "", ""]
    assert [item.scores["psnr"] for item in result.items[:3]] == pytest.approx(list(map(psnr, views, cameras)))
    assert [item.error for item in result.failed] == [
        "d/w.png: r has no reference of that name.",
        "d/x.png: its reference may be any of x.bmp, x.tif. Keep one, or use a manifest.",
    ]
    assert result.warnings == [
        "d: files not named as pictures or clips were left out: scene.blend.",
        "r: no view is named like 1 of its entries: v10.bmp.",
    ]


def test_one_reference_may_serve_a_whole_folder(folder):
    camera, views = picture("camera.png"), [picture(f"d/{k}.png", k) for k in (1, 2)]
    assert main(["batch", "-d", "d", "-r", "camera.png", "-m", "psnr", "--workers", "1", "-o", "scores.csv"]) == 0
    assert [float(row["psnr"]) for row in rows()] == pytest.approx([psnr(camera, view) for view in views])


def test_an_items_warnings_are_shown_again_when_it_comes_from_the_journal(folder, capfd):
    picture("clip/1.png"), picture("clip/4.png")
    write("set.csv", b"distorted\nclip\n")
    for fate in "1 scored", "1 from the journal":
        assert main(["batch", "set.csv", "-m", "niqsv", "-o", "scores.json"]) == 0
        out, err = capfd.readouterr()
        (warning,) = json.loads(Path("scores.json").read_text())["items"][0]["warnings"]
        assert (out.splitlines()[-1], err) == (f"1 item: {fate}", f"warning: {warning}\n")
        assert "gap in its numbering" in warning


def test_a_pipe_fails_its_item_instead_of_waiting_for_a_writer(folder):
    os.mkfifo("live.y4m")
    write("set.csv", b"distorted\nlive.y4m\n")
    assert "not pipes" in fvvqa.score_batch("set.csv").items[0].error


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("-o s.csv", "give a manifest"),
        ("set.csv", "-o/--output"),
        ("none.csv -o s.csv", "none.csv: no such file"),
        ("d -o s.csv", "folder, not a manifest"),
        ("set.csv -r d -o s.csv", "in a column 'reference'"),
        ("-d a.y4m -o s.csv", "file, not a folder"),
        ("-d empty -o s.csv", "nothing to score"),
        ("-d d -r . -o s.csv", "Pair them in a manifest"),
        ("set.csv -o set.csv", "would be overwritten"),
        ("set.csv -o s.txt", "must end in one of .csv"),
        ("set.csv -o nowhere/s.csv", "no folder nowhere"),
        ("set.csv -o s.csv --journal s.csv", "it is the journal too"),
        ("set.csv -o s.csv --journal a.y4m", "would be overwritten"),
        ("set.csv -o s.csv -m psrn", "Did you mean psnr?"),
        ("set.csv -o s.csv -m psnr", "psnr needs a reference"),
        ("set.csv -o s.csv --set niqsv.kc=9", "niqsv.kc must be"),
        ("set.csv -o s.csv --model none.json", "none.json: no such file"),
        ("set.csv -o s.csv --size big", "WIDTHxHEIGHT"),
        ("set.csv -o s.csv --frames 0", "frames must be"),
        ("set.csv -o s.csv --data-range nan", "data_range must be"),
        ("set.csv -o s.csv --workers -1", "workers must be"),
        ("set.csv -o s.csv --workers 2 --scheduler tcp://127.0.0.1:0", "either --workers or --scheduler"),
        ("set.csv -o s.csv --scheduler=", "a scheduler's address is like"),
    ],
)
def test_bad_usage_is_refused_in_one_line_before_anything_is_written(folder, capfd, arguments, message):
    picture("d/view.png"), Path("empty").mkdir()
    write("a.y4m", y4m_bytes(yuv_clip())), write("set.csv", b"distorted\na.y4m\n")
    before = set(folder.iterdir())
    assert main(["batch", *arguments.split()]) == 2
    (line,) = capfd.readouterr().err.splitlines()
    assert message in line
    assert set(folder.iterdir()) == before


@pytest.mark.parametrize(
    ("items", "workers", "threads", "shared"),
    [
        (99, None, None, (8, 1)),
        (3, None, None, (3, 2)),
        (99, None, 3, (2, 3)),
        (99, 2, None, (2, 1)),
        (1, 4, 2, (1, 2)),
    ],
)
def test_workers_and_threads_share_the_cores(monkeypatch, folder, items, workers, threads, shared):
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: range(64), raising=False)
    monkeypatch.setattr(cores, "_QUOTA", Path(write("cpu.max", b"800000 100000\n")))
    assert local.share_cores(items, workers, threads) == shared


def test_rows_that_name_the_same_files_all_resume(folder):
    picture("a.png")
    write("set.csv", b"distorted,viewer\na.png,ann\na.png,bo\n")
    first, second = (fvvqa.score_batch("set.csv", metrics="niqsv", workers=1, journal="journal") for _ in range(2))
    assert (first.resumed, second.resumed, second.items) == (0, 2, first.items)
