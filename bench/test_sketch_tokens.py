"""The low and middle levels of the hierarchical metric on a still and a clip, and their kernels beside OpenCV's."""

import cv2
import pytest

import fvvqa
from bench.clips import pan, scoring
from fvvcore.bilateral import bilateral_filter
from fvvcore.contours import canny
from fvvqa.metrics.hierarchical.smoothing import CELL, STEP
from fvvqa.profiling import peers


@pytest.mark.parametrize(("name", "rounds"), [("nice", 25), ("st_iqm", 7)])
def test_still_of_rgb(race, views, name, rounds):
    race(
        lambda: getattr(fvvqa, name)(*views, threads=1),
        peers.Vmaf(*views),
        "libvmaf",
        rounds=rounds,
        peer_calls=25 // rounds,
    )


def test_st_iqm_of_a_clip(race, views):
    race(scoring(pan(views, frames=2), "st_iqm"), peers.Vmaf(*views), "libvmaf", frames=2, rounds=7, peer_calls=3)


def test_bilateral_filter(race, views):
    race(
        lambda: bilateral_filter(*views[1].transpose(2, 0, 1), cell=CELL, step=STEP),
        lambda: cv2.bilateralFilter(views[1], 0, 0.87 * STEP, 0.87 * CELL),
        "OpenCV, exact",
        rounds=9,
    )


def test_canny(race, views):
    grey = cv2.cvtColor(views[1], cv2.COLOR_RGB2GRAY)
    race(lambda: canny(grey, low=51, high=128), lambda: cv2.Canny(grey, 51, 128, L2gradient=True), "OpenCV")
