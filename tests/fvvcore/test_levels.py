from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal, assert_equal

from fvvcore import levels
from fvvcore.levels import BFLOAT16, TYPES
from fvvcore.reference import levels as twins
from tests.fvvcore.test_channels import LAYOUTS
from tests.fvvcore.test_fuzz import fenced

SHAPES = [(1, 1), (3, 7), (2, 16), (5, 33), (3, 511), (2, 1025)]
MATRIX = (0.3, 0.6, 0.1, 0), (-0.2, -0.3, 0.5, 128), (0.5, -0.4, -0.1, 128)
each_type = pytest.mark.parametrize("stored", TYPES, ids=lambda dtype: (dtype.names or [dtype.name])[0])


def as_type(values, dtype):
    """Rounded to the nearest. An integer's white is 200, so that it too can have fractions and overshoot."""
    if dtype == BFLOAT16:
        return (values.astype(np.float32).view(np.uint32) + 0x8000 >> 16).astype(np.uint16).view(BFLOAT16), 1
    return (np.rint(values.clip(0) * 200).astype(dtype), 200) if dtype.kind == "u" else (values.astype(dtype), 1)


@each_type
def test_each_kernel_equals_its_twin_in_any_layout(rng, stored):
    for shape in SHAPES:
        (a, white), (b, _) = (as_type(rng.uniform(-0.1, 1.2, (*shape, 3)), stored) for _ in range(2))
        rows, whites = -(-shape[0] // 2), (white, white)
        planes, reach = twins.float_levels(a, white, 255)
        grey, chroma, _ = twins.mix_levels(a, white, 255, MATRIX, rows)
        grey_error = twins.level_error(a, b, whites, 255, MATRIX[0])[0]
        (error, *reaches), trials = twins.level_error(a, b, whites, 255), twins.trial_errors(a, b, whites)
        for layout in LAYOUTS.values():
            picture = layout(a)
            assert levels.reach_of(picture) == reach
            assert_equal(levels.float_levels(picture, white, 255), (planes, reach))
            plane, shrunk, mixed_reach = levels.mix_levels(picture, white, 255, MATRIX, rows)
            assert_allclose([*plane, *shrunk[0], *shrunk[1]], [*grey, *chroma[0], *chroma[1]], atol=1e-4)
            assert mixed_reach == reach
            assert levels.level_error(picture, b, whites, 255, MATRIX[0])[0] == pytest.approx(grey_error, rel=1e-5)
            assert levels.level_error(picture, b, whites, 255) == (pytest.approx(error), *reaches)
            assert levels.trial_errors(picture, b, whites) == pytest.approx(trials, rel=1e-4, abs=1e-7)


@pytest.mark.parametrize("stored", [dtype for dtype in TYPES if dtype.kind == "f"], ids=str)
@pytest.mark.parametrize("channels", [(), (3,), (4,)])
def test_bytes_over_255_are_whole_again_unless_one_sample_is_not(rng, stored, channels):
    for shape in SHAPES:
        a, b = rng.integers(0, 256, (2, *shape, *channels))
        picture, other = as_type(a / 255, stored)[0], as_type(b / 255, stored)[0]
        planes = np.moveaxis(np.atleast_3d(a), 2, 0).astype(np.uint8)
        assert_array_equal(levels.whole_levels(fenced(picture, at_end=True), 1, 255)[0], planes, strict=True)
        assert levels.level_error(picture, other, (1, 1), 255)[0] == np.sum((a - b) ** 2)
        if channels == (3,):
            mixed = levels.whole_levels(picture, 1, 255, MATRIX)[0]
            assert_array_equal(mixed, twins.whole_levels(picture, 1, 255, MATRIX)[0], strict=True)
            rounded = [(each @ [3, 6, 1] + 5) // 10 for each in (a, b)]
            assert levels.level_error(picture, other, (1, 1), 255, MATRIX[0])[0] == np.sum(np.subtract(*rounded) ** 2)
        picture.reshape(-1)[-1] = as_type(np.array([10.5 / 255]), stored)[0][0]
        assert levels.whole_levels(picture, 1, 255) is twins.whole_levels(picture, 1, 255) is None
        expected = twins.level_error(picture, other, (1, 1), 255)[0]
        assert levels.level_error(picture, other, (1, 1), 255)[0] == pytest.approx(expected)


def test_deep_levels_are_words(rng):
    deep = rng.integers(0, 65536, (1, 9, 70), np.uint16)
    assert_array_equal(levels.whole_levels(deep[0] / 65535, 1, 65535)[0], deep, strict=True)


def test_every_finite_float16_is_read_as_numpy_reads_it():
    halves = np.arange(0x7C00, dtype=np.uint16).view(np.float16).reshape(31, -1)
    assert_array_equal(levels.float_levels(halves, 65535, 65535)[0][0], halves.astype(np.float32))
    assert levels.reach_of(-halves) == (-65504, 0)


@pytest.mark.parametrize("stored", [np.float16, np.float32, np.float64])
def test_the_reach_shows_one_odd_sample_anywhere(stored):
    for value, x in product([np.nan, -np.nan, np.inf, -np.inf, -2, 3], [0, 17, 36]):
        picture = np.full((2, 37), 0.5, stored)
        picture[1, x] = value
        assert_equal(levels.reach_of(picture), (np.minimum(value, 0), np.maximum(value, 0.5)))


def colours(draw):
    return np.dstack(draw.planes(3))


FUZZ = {
    "reach_of": lambda d: ([colours(d)], {}),
    "whole_levels": lambda d: (
        [np.dstack(d.planes(d.n % 4 + 1)), d.peak, d.peak, MATRIX * (d.n % 4 == 2 and d.peak == 255)],
        {},
    ),
    "float_levels": lambda d: ([np.dstack(d.planes(d.n % 4 + 1)), 300, d.peak], {}),
    "mix_levels": lambda d: ([colours(d), 300, d.peak, MATRIX, d.whole(1, d.height)], {}),
    "level_error": lambda d: ([colours(d), colours(d), (300, d.peak), d.peak, *MATRIX[: d.n % 2]], {}),
    "trial_errors": lambda d: ([colours(d), colours(d), (300, d.peak)], {}),
}
