import numpy as np
import pytest
from numpy.testing import assert_allclose
from skimage.metrics import structural_similarity

import fvvcore
from fvvcore import Ramp, reference
from tests.fvvcore.planes import near, noise, peak_of, shapes

SHAPES = [*shapes(least=11), (139, 139), (300, 150)]


def test_the_twin_equals_scikit_image(rng):
    a = noise(rng, (40, 50), np.uint8)
    b = near(rng, a, 0.2)
    expected = structural_similarity(a, b, gaussian_weights=True, use_sample_covariance=False)
    assert reference.ssim(a, b, peak=255) == pytest.approx(expected, abs=1e-12)


def test_ssim_and_its_map_equal_their_twins(rng, dtype):
    for shape in SHAPES:
        a, peak = noise(rng, shape, dtype), peak_of(dtype)
        b = near(rng, a, 0.2)
        expected = reference.ssim_map(a, b, peak=peak)
        assert_allclose(fvvcore.ssim_map(a, b, peak=peak), expected, atol=1e-5)
        assert fvvcore.ssim(a, b, peak=peak) == pytest.approx(expected.mean(), abs=1e-6)


def test_weighted_ssim_equals_its_twin(rng, dtype):
    for shape in SHAPES:
        a, peak = noise(rng, shape, dtype), peak_of(dtype)
        b = near(rng, a, 0.2)
        for weights in [(noise(rng, shape, np.uint16), Ramp(9000, 50000)), (rng.random(shape) < 0.002,)]:
            expected = reference.weighted_ssim(a, b, *weights, peak=peak)
            assert_allclose(fvvcore.weighted_ssim(a, b, *weights, peak=peak), expected, rtol=1e-5)


def test_identical_planes_score_exactly_1(rng, dtype):
    a = noise(rng, (150, 200), dtype)
    assert fvvcore.ssim(a, a, peak=peak_of(dtype)) == 1


@pytest.mark.parametrize(("x", "y"), [(0, 255), (255, 254), (250, 130), (3, 0)])
def test_flat_planes_score_their_luminance_term(x, y):
    a, b = np.full((30, 40), x, np.uint8), np.full((30, 40), y, np.uint8)
    c1 = 2.55**2
    assert fvvcore.ssim(a, b, peak=255) == pytest.approx((2 * x * y + c1) / (x * x + y * y + c1), abs=2e-7)


def test_single_precision_holds_on_flat_regions_of_great_contrast():
    a = np.zeros((64, 128), np.uint8)
    a[:, 64:] = 255
    b = np.where(a, 170, 2).astype(np.uint8)
    assert fvvcore.ssim(a, b, peak=255) == pytest.approx(reference.ssim(a, b, peak=255), abs=1e-5)


FUZZ = {
    "ssim": lambda d: (d.planes(2, least=11), {"peak": d.peak, "k1": 0.01, "k2": 0.03}),
    "ssim_map": lambda d: (d.planes(2, least=11), {"peak": d.peak, "k1": 0.01, "k2": 0.03}),
    "weighted_ssim": lambda d: ([*d.planes(3, least=11), d.ramp], {"peak": d.peak, "k1": 0.01, "k2": 0.03}),
}
