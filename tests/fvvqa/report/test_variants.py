"""A score stands beside what it was computed on."""

import numpy as np
import pytest

import fvvqa
from fvvqa.report.score import text as score_text
from fvvqa.report.score.demo_page import demo_page
from fvvqa.report.score.worst_frames import WorstFrames

VARIANTS = {
    "psnr": "luma",
    "ssim": "luma",
    "mw_psnr": "luma",
    "ws_psnr": "luma, equirectangular",
    "iv_psnr": "perspective",
    "iv_ssim": "equirectangular",
}


@pytest.fixture(scope="module")
def scored():
    (a, b), worst = np.random.default_rng(0).integers(0, 256, (2, 128, 128, 3), np.uint8), WorstFrames()
    options = {"iv_ssim": {"projection": "equirectangular"}}
    return fvvqa.score(reference=a, distorted=b, metrics=[*VARIANTS, "niqsv"], options=options, maps=worst.add), worst


def test_tables_and_pages_name_the_plane_and_the_projection(scored):
    result, worst = scored
    lines = {line.split()[0]: line for line in score_text.summary(result).splitlines() if line}
    page = demo_page({"clip": result}, "clip", worst)
    for name, variant in VARIANTS.items():
        assert lines[name].endswith(f" ({variant})")
        assert f"{name}<small>{variant}, " in page
    assert lines["niqsv"].endswith("higher is better")
    assert "higher is better (luma, equirectangular)" in page
    assert (
        score_text.ranking({"clip": result}, by="psnr").split("\n")[-1].split() == " ".join(VARIANTS.values()).split()
    )


def test_the_result_names_the_window_and_the_plane_of_ssim(scored):
    settings = scored[0].settings["metrics"]["ssim"]
    assert (settings["plane"], settings["window"]) == ("luma", "11x11 Gaussian, sigma 1.5")
