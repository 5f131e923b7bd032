import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fvvcore
from fvvcore import reference
from tests.fvvcore.planes import near, noise, peak_of, shapes
from tests.fvvcore.test_weighting import ramps


def test_squared_error_equals_its_twin(rng, dtype):
    for shape in shapes():
        a, b = noise(rng, shape, dtype), noise(rng, shape, dtype)
        tolerance = 1e-6 if dtype == np.float32 else 0
        assert_allclose(fvvcore.squared_error(a, b), reference.squared_error(a, b), rtol=tolerance)


def test_the_largest_error_does_not_overflow(dtype):
    black, white = np.zeros((1080, 1920), dtype), np.full((1080, 1920), peak_of(dtype), dtype)
    assert fvvcore.squared_error(black, white) == peak_of(dtype) ** 2 * black.size


@pytest.mark.parametrize("depth_type", [np.uint8, np.uint16, np.float32])
def test_weighted_squared_error_equals_its_twin(rng, dtype, depth_type):
    for shape in shapes():
        a, b, depth = noise(rng, shape, dtype), noise(rng, shape, dtype), noise(rng, shape, depth_type)
        for ramp in ramps(peak_of(depth_type)):
            expected = reference.weighted_squared_error(a, b, depth, ramp)
            assert_allclose(fvvcore.weighted_squared_error(a, b, depth, ramp), expected, rtol=1e-5)


def test_a_boolean_mask_serves_as_weights(rng):
    a, b = noise(rng, (9, 70), np.uint8), noise(rng, (9, 70), np.uint8)
    mask = rng.random(a.shape) < 0.3
    expected = np.sum((a[mask].astype(int) - b[mask]) ** 2), mask.sum()
    assert fvvcore.weighted_squared_error(a, b, mask) == expected


@pytest.mark.parametrize("share", [5 / 255, 0.0213, 2])
def test_flicker_equals_its_twins(rng, dtype, share):
    motion = round(share * peak_of(dtype), 3)
    for shape in shapes():
        a, b = noise(rng, shape, dtype), noise(rng, shape, dtype)
        planes = a, b, near(rng, a), near(rng, b)
        mask = reference.flicker_mask(*planes, motion=motion)
        assert_array_equal(fvvcore.flicker_mask(*planes, motion=motion), mask)
        expected = reference.flicker_error(*planes, motion=motion)
        tolerance = 1e-6 if dtype == np.float32 else 0
        assert_allclose(fvvcore.flicker_error(*planes, motion=motion), expected, rtol=tolerance)


def test_a_change_of_exactly_the_threshold_is_neither_still_nor_flicker(dtype):
    zero = np.zeros((1, 4), dtype)
    moved, changed = np.array([[4, 5, 4, 0]], dtype), np.array([[6, 6, 5, 200]], dtype)
    assert fvvcore.flicker_mask(moved, changed, zero, zero, motion=5).tolist() == [[True, False, False, True]]


def test_squared_error_of_bytes_is_exact_in_rows_too_long_for_32_bits():
    black = np.zeros((3, 600_001), np.uint8)
    assert fvvcore.squared_error(black, ~black) == 255**2 * black.size


FUZZ = {
    "flicker_error": lambda d: (d.planes(4), {"motion": 50}),
    "flicker_mask": lambda d: (d.planes(4), {"motion": 50}),
    "squared_error": lambda d: (d.planes(2), {}),
    "weighted_squared_error": lambda d: ([*d.planes(3), d.ramp], {}),
}
