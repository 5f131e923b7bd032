"""Settings by item. Most are checked on the task that a worker would get."""

import hashlib
import json
from pathlib import Path

import pytest

import fvvqa
from fvvqa.cli import main
from fvvqa.media.io.fingerprint import fingerprint
from fvvqa.scoring.batch.job import Job
from fvvqa.scoring.batch.listing import list_items
from fvvqa.scoring.batch.settings import SETTINGS, Setting
from tests.fvvqa.files import psnr, write, y4m_bytes, yuv_clip

CLIPS = {"a.y4m": yuv_clip(0, count=2), "b.y4m": yuv_clip(1, count=2)}


@pytest.fixture(autouse=True)
def clips(stage):
    for name, clip in CLIPS.items():
        write(name, y4m_bytes(clip))


def job(column="note", cells=("",), metrics="psnr,iv_psnr,ws_psnr", inputs="distorted,reference", **flags):
    Path("set.csv").write_text(f"{inputs},{column}\n" + "".join(f'a.y4m,b.y4m,"{cell}"\n' for cell in cells))
    settings = {name: setting.default for name, setting in SETTINGS.items()} | flags
    return Job(list_items("set.csv", None, {}), metrics, None, None, settings)


def test_each_row_is_scored_with_its_own_settings_and_options():
    Path("set.csv").write_text("render,gt,frames,--skip-reference,psnr.cap\na.y4m,b.y4m,1,1,\na.y4m,b.y4m,,,2.5\n")
    result = fvvqa.score_batch("set.csv", metrics="psnr", workers=1)
    expected = [psnr(CLIPS["b.y4m"][1][0], CLIPS["a.y4m"][0][0]), 2.5]
    assert [item.scores["psnr"] for item in result.items] == pytest.approx(expected)
    assert (result.warnings, result.settings["by_item"]["skip_reference"]) == ([], "--skip-reference")


@pytest.mark.parametrize(
    ("column", "cell", "name", "value"),
    [
        ("Z range", "0,5; 9", "z_range", [0.5, 9]),
        ("camera", "(800.5, 60)", "camera", [800.5, 60]),
        ("camera", "800,60", "camera", [800, 60]),
        ("shortest", "TRUE", "shortest", True),
        ("frame_cnt", "7.0", "frames", 7),
        ("depth-kind", "Metric", "depth_kind", "metric"),
        ("iv_psnr.projection", "equirectangular", "options", {"iv_psnr": {"projection": "equirectangular"}}),
        ("projection", "Perspective", "options", {m: {"projection": "perspective"} for m in ("iv_psnr", "ws_psnr")}),
    ],
)
def test_a_cell_changes_the_task_and_the_key_of_its_own_row_alone(column, cell, name, value):
    plain, own = job(), job(column, [cell, ""])
    assert (own.task(0).arguments[name], own.warnings) == (value, [])
    assert own.key(0) != own.key(1) == plain.key(0)


@pytest.mark.parametrize(
    ("column", "cells", "flags", "cause"),
    [
        ("frames", ["5", "all"], {}, "in row 3, 'all' is no number"),
        ("frames", ["300"], {"frames": 1}, "--frames is given"),
        ("camera", ["4"], {}, "in row 2"),
        ("projection", ["ERP"], {}, "perspective or equirectangular"),
        ("projection", ["perspective"], {"metrics": "psnr"}, "none of the metrics"),
        ("ssim.k1", ["0.1"], {}, "ssim is not among the metrics"),
        ("cap", ["40"], {}, "name it 'psnr.cap'"),
        ("skip_refrence", ["1"], {}, "name it 'skip_reference'"),
        ("metrics", ["ssim"], {}, "give -m"),
    ],
)
def test_a_column_that_cannot_take_effect_is_warned_of_and_changes_nothing(column, cells, flags, cause):
    plain, described = job(**flags), job(column, cells, **flags)
    assert [cause in warning for warning in described.warnings] == [True]
    assert (described.key(0), described.errors) == (plain.key(0), {})


def test_an_input_under_another_name_is_not_read_if_the_metrics_have_no_use_for_it():
    assert job(metrics="niqsv", inputs="distorted,original").task(0).paths == ["a.y4m"]
    masked = job("mask_path", ["b.y4m"], metrics="iv_ssim")
    assert masked.task(0).paths == ["a.y4m", "b.y4m"]
    assert "'mask_path' is not read as the mask: iv_ssim cannot take a mask" in masked.warnings[0]


def test_the_key_is_the_first_releases_whatever_settings_are_added(monkeypatch):
    monkeypatch.setitem(SETTINGS, "later", Setting("off", str))
    unset = "depth_kind", "z_range", "camera", "size", "pix_fmt", "depth_pix_fmt", "data_range", "frames"
    settings = dict.fromkeys(unset) | {"skip_reference": 0, "skip_distorted": 0, "shortest": False}
    metrics = {"psnr": {"higher_is_better": True, "range": [0, None], "unit": "dB", "options": {"cap": None}}}
    described = [fvvqa.__version__, ["distorted", "reference"], metrics, settings, list(map(fingerprint, CLIPS))]
    released = hashlib.blake2b(json.dumps(described, sort_keys=True).encode(), digest_size=16).hexdigest()
    assert (job(metrics="psnr").key(0), job().settings) == (released, settings)
    assert job("later", ["off"], "psnr").key(0) == released != job(metrics="psnr", later="on").key(0)


@pytest.mark.parametrize(("second", "differ"), [("a.y4m", True), ("gone.y4m", False)])
def test_means_say_when_methods_failed_on_different_items(capsys, second, differ):
    rows = ["a.y4m,b.y4m,x,perspective", "a.y4m,b.y4m,y,", "gone.y4m,a.y4m,x,", f"{second},a.y4m,y,"]
    Path("set.csv").write_text("\n".join(["pred,gt,method,projection", *rows]))
    assert main(["batch", "set.csv", "-m", "ws_psnr", "-o", "r.html", "--workers", "1"]) == 1
    for shown in (capsys.readouterr().out, Path("r.html").read_text()):
        assert ("The failed items differ by method (1 of x)" in shown) == differ
        assert "luma, projection by item" in shown


@pytest.mark.parametrize(("other", "thousand"), [("2,5", "1.000"), ("2.5", "1,000")])
def test_the_other_cells_settle_a_separator_of_thousands(other, thousand):
    assert job("data_range", [other, thousand]).task(1).arguments["data_range"] == 1000
