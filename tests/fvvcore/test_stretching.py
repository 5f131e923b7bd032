import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fvvcore
from fvvcore import reference
from fvvcore.reference import stretching as twins
from fvvcore.stretching import count_within, stretched_border
from tests.fvvcore.planes import noise, peak_of, shapes


@pytest.mark.parametrize("rows", [slice(3, 3), slice(9, None), slice(None, None, 2), slice(None, None, -1), 3])
def test_rows_must_be_adjacent_and_inside(rows):
    with pytest.raises(ValueError, match="rows must"):
        fvvcore.column_activity(np.zeros((9, 9), np.uint8), black=0, white=255, rows=rows)


def test_column_activity_equals_its_twin(rng, dtype):
    for shape in [*shapes(), (300, 40)]:
        levels = {"black": 16, "white": peak_of(dtype) - 20}
        grey = noise(rng, shape, dtype)
        tolerance = {"rtol": 1e-5, "atol": 1e-3} if dtype == np.float32 else {"rtol": 0}
        assert_allclose(fvvcore.column_activity(grey, **levels), reference.column_activity(grey, **levels), **tolerance)


def test_column_activity_is_exact_at_the_largest_contrast():
    bars = np.tile(np.array([0, 0, 65535, 65535], np.uint16)[:, None], (200, 9))
    assert_array_equal(
        fvvcore.column_activity(bars, black=0, white=65535), reference.column_activity(bars, black=0, white=65535)
    )


@pytest.mark.parametrize("rows", [slice(1), slice(21, 43), slice(44, None)])
def test_sums_over_some_rows_equal_their_twins(rng, rows):
    grey = noise(rng, (70, 16), np.uint8)
    assert_array_equal(*(each.column_activity(grey, black=9, white=235, rows=rows) for each in (fvvcore, reference)))


def test_counting_equals_its_twin(rng, dtype):
    for shape in [*shapes(), (3, 191), (3, 192), (2, 1000)]:
        plane = (noise(rng, shape, dtype) % 40).astype(dtype)
        for low, high in (15.5, 16.5), (-3, 20), (0, 1e6), (16, 16), (300, 400):
            assert count_within(plane, low, high) == twins.count_within(plane, low, high)


def test_the_stretched_border_equals_its_twin(rng):
    widths = set()
    for _ in range(300):
        reach = int(rng.integers(12, 30))
        width = 2 * reach + int(rng.integers(2, 9))
        flat = rng.random(width) < np.linspace(*rng.random(2), width)
        arguments = rng.integers(0, 9999, width), rng.integers(0, 9, width) * np.where(flat, 1, 9), reach
        assert stretched_border(*arguments) == twins.stretched_border(*arguments)
        widths.add(stretched_border(*arguments)[0])
    assert {0, 11, 12, 13} < widths


FUZZ = {
    "count_within": lambda d: ([d.plane(), 15.5, 99], {}),
    "stretched_border": lambda d: ([*d.floats(2, 40), d.whole(1, 19)], {}),
    "column_activity": lambda d: ([d.plane()], {"black": 16, "white": 235}),
}
