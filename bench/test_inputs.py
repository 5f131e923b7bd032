"""What the check of alignment and a mask cost."""

from functools import partial

import numpy as np
import pytest

from bench.clips import FRAMES, pan, scoring
from fvvqa.profiling import peers
from fvvqa.scoring.alignment import Alignment


def test_check_of_alignment(race, views):
    clip = pan(views)

    def check():
        alignment = Alignment()
        for reference, distorted in zip(clip["reference"], clip["distorted"], strict=True):
            alignment.add(reference.luma, distorted.luma)
        return alignment.warning()

    assert check() is None
    race(check, peers.Vmaf(*views), "libvmaf", frames=FRAMES)


@pytest.mark.parametrize("name", ["psnr", "ssim", "depth_psnr", "depth_ssim", "niqsv"])
def test_clip_under_a_mask(race, views, name):
    y, x = np.ogrid[-1:1:768j, -1:1:1024j]
    masked = partial(scoring(pan(views), name), mask=x * x + y * y < 1)
    race(masked, peers.Vmaf(*views), "libvmaf", frames=FRAMES, rounds=5)
