"""The standard metrics at other depths and sizes. `test_metrics.py` times each on 8-bit 4:2:0 at 1024x768."""

from functools import partial

import numpy as np
import pytest

import fvvqa
from fvvqa import Frame
from fvvqa.profiling import peers

NAMES = ["iv_psnr", "iv_ssim", "ws_psnr", "mp_psnr", "mp_psnr_reduced", "mw_psnr", "mw_psnr_reduced"]
PIXELS = 1024 * 768


def scoring(views, metrics, frames, bits=8, shape=(768, 1024)):
    """A pan over the pair in 4:2:0, tiled to `shape`. No two frames share memory."""

    def clip(rgb):
        planes = [np.tile(plane, (3, 4))[: shape[0], : shape[1]] for plane in peers.opencv_ycbcr(rgb)]
        y, cb, cr = (plane if bits == 8 else plane.astype(np.uint16) << bits - 8 for plane in planes)
        planes = y, cb[::2, ::2], cr[::2, ::2]
        return [Frame.from_planes(*(np.roll(p, shift, axis=1) for p in planes), bits=bits) for shift in range(frames)]

    return partial(fvvqa.score, reference=clip(views[0]), distorted=clip(views[1]), metrics=metrics, threads=1)


def test_iv_psnr_and_iv_ssim_together(race, views):
    race(scoring(views, NAMES[:2], 16), peers.Vmaf(*views), "libvmaf", frames=16, rounds=7)


@pytest.mark.parametrize(("name", "bits"), [*((name, 10) for name in NAMES), ("iv_psnr", 16), ("iv_ssim", 16)])
def test_deeper_samples(race, views, name, bits):
    race(scoring(views, name, 16, bits), peers.Vmaf(*views), "libvmaf", frames=16, rounds=7)


@pytest.mark.parametrize("name", NAMES)
def test_as_many_pixels_of_2160p(race, views, name):
    ours, small = scoring(views, name, 3, shape=(2160, 3840)), scoring(views, name, 32)
    race(ours, small, "at 1024x768", frames=3 * 2160 * 3840 / PIXELS, peer_frames=32, rounds=5)
