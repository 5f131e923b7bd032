import numpy as np
import pytest

import fvvqa
from fvvqa.metrics.framework import row_bands

NAMES = ["ssim", "depth_ssim", "niqsv", "niqsv_plus", "iv_psnr", "iv_ssim"]


@pytest.mark.parametrize(("shape", "count"), [((1088, 1920), 1), ((2160, 3840), 8), ((129, 16384), 1)])
def test_only_pictures_above_1080p_are_split(shape, count):
    assert len(row_bands.row_bands(shape)) == count


def test_a_large_still_scores_as_it_does_whole_and_the_same_on_any_threads(rng, monkeypatch):
    shapes = (1100, 2000), (550, 1000), (550, 1000)
    planes = [rng.integers(16, 200, shape, np.uint8) for shape in shapes]
    noisy = [plane + rng.integers(0, 20, plane.shape, np.uint8) for plane in planes]
    inputs = {"reference": fvvqa.Frame.from_planes(*planes), "distorted": fvvqa.Frame.from_planes(*noisy)}
    assert len(row_bands.row_bands(shapes[0])) > 1

    def values(threads):
        return fvvqa.score(**inputs, depth=planes[0], metrics=NAMES, threads=threads).frames[0]["metrics"]

    split = values(threads=1)
    assert values(threads=3) == split
    monkeypatch.setattr(row_bands, "_LARGEST_WHOLE", np.inf)
    assert values(threads=1) == pytest.approx(split, rel=1e-8)
