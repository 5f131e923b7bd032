"""One call on a still, beside a peer that gives the same score."""

import cv2
import pytest

import fvvqa
from fvvqa import Frame
from fvvqa.profiling import peers


def test_niqsv_of_yuv_444(race, views):
    yuv = peers.opencv_ycbcr(views[1])
    assert fvvqa.niqsv(Frame.from_planes(*yuv)) == pytest.approx(peers.opencv_niqsv(*yuv), abs=1e-4)
    race(lambda: fvvqa.niqsv(Frame.from_planes(*yuv)), lambda: peers.opencv_niqsv(*yuv), "OpenCV, NumPy")


def test_niqsv_of_rgb(race, views):
    assert fvvqa.niqsv(views[1]) == pytest.approx(peers.opencv_niqsv_rgb(views[1]), abs=1e-4)
    race(lambda: fvvqa.niqsv(views[1]), lambda: peers.opencv_niqsv_rgb(views[1]), "OpenCV, NumPy")


def test_ssim_of_grey(race, views):
    a, b = (cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY) for rgb in views)
    assert fvvqa.ssim(a, b) == pytest.approx(peers.skimage_ssim(a, b), abs=1e-5)
    race(lambda: fvvqa.ssim(a, b), lambda: peers.skimage_ssim(a, b), "scikit-image", rounds=15)
