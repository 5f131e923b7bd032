"""Each metric through the public functions, so that checks, conversion and pooling are timed too."""

from functools import partial

import cv2
import numpy as np
import pytest
from skimage.data import stereo_motorcycle

import fvvqa
from fvvqa import Frame
from fvvqa.metrics import REGISTRY
from fvvqa.profiling import peers

FRAMES = 32


@pytest.fixture(scope="module")
def clip(views):
    """A slow pan over the pair, in 4:2:0, with a real depth map for each frame. No two frames share memory."""
    disparity = cv2.resize(np.nan_to_num(stereo_motorcycle()[2], posinf=0), (1024, 768))
    depth = (disparity * 4).astype(np.uint8)

    def panned(rgb, shift):
        y, cb, cr = peers.opencv_ycbcr(np.roll(rgb, shift, axis=1))
        return Frame.from_planes(y, cb[::2, ::2].copy(), cr[::2, ::2].copy())

    reference, distorted = ([panned(rgb, shift) for shift in range(FRAMES)] for rgb in views)
    depths = [np.roll(depth, shift, axis=1) for shift in range(FRAMES)]
    return {"reference": reference, "distorted": distorted, "depth": depths}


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


def scoring(clip, name, threads=1):
    inputs = {role: clip[role] for role in ("distorted", *REGISTRY[name].entry.needs)}
    return partial(fvvqa.score, **inputs, metrics=[name], camera=(1000, 50), z_range=(1500, 6000), threads=threads)


@pytest.mark.parametrize("name", REGISTRY)
def test_clip_of_yuv_420(race, views, clip, name):
    slow = name.startswith(("em_", "st_", "csc_", "hsr_"))
    race(
        scoring(clip, name),
        peers.Vmaf(*views),
        "libvmaf",
        frames=FRAMES,
        rounds=3 if slow else 15,
        peer_calls=1 + 7 * slow,
    )


@pytest.mark.parametrize("name", ["em_iqm", "em_tem", "em_vqm"])
def test_clip_on_two_threads(race, clip, name):
    race(scoring(clip, name, threads=2), scoring(clip, name), "one thread", frames=FRAMES, peer_frames=FRAMES, rounds=7)
