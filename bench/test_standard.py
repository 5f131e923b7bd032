"""The standard metrics together, and on deeper samples. `test_metrics.py` times each on 8 bits."""

import pytest

from bench.clips import pan, scoring
from fvvqa.profiling import peers

NAMES = ["iv_psnr", "iv_ssim", "ws_psnr", "mp_psnr", "mp_psnr_reduced", "mw_psnr", "mw_psnr_reduced"]


def test_iv_psnr_and_iv_ssim_together(race, views):
    race(scoring(pan(views, frames=16), *NAMES[:2]), peers.Vmaf(*views), "libvmaf", frames=16, rounds=7)


@pytest.mark.parametrize(("name", "bits"), [*((name, 10) for name in NAMES), ("iv_psnr", 16), ("iv_ssim", 16)])
def test_deeper_samples(race, views, name, bits):
    race(scoring(pan(views, frames=16, bits=bits), name), peers.Vmaf(*views), "libvmaf", frames=16, rounds=7)
