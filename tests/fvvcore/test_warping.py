import numpy as np
import pytest
from numpy.testing import assert_array_equal

import fvvcore
from fvvcore import reference
from tests.fvvcore.planes import shapes

NAN = np.nan


def rough_disparity(rng, shape):
    disparity = np.abs(rng.normal(0, 1.2, shape).cumsum(axis=1)).astype(np.float32)
    disparity[rng.random(shape) < 0.2] = rng.choice([np.nan, np.inf])
    return disparity


@pytest.mark.parametrize("shift", [0, 0.5, -1, 1.75])
def test_warp_equals_its_twin(rng, shift):
    for shape in shapes():
        disparity = rough_disparity(rng, shape)
        assert_array_equal(fvvcore.warp_disparity(disparity, shift), reference.warp_disparity(disparity, shift))


def test_background_columns_equal_their_twin(rng):
    for shape in shapes():
        disparity = rough_disparity(rng, shape)
        assert_array_equal(fvvcore.background_columns(disparity), reference.background_columns(disparity))


def test_a_near_object_hides_the_background_and_leaves_a_hole():
    warped = fvvcore.warp_disparity(np.array([[0, 0, 0, 2, 2, 0, 0]], np.float32), 1)
    assert_array_equal(warped, [[0, 2, 2, NAN, NAN, 0, 0]])
    assert fvvcore.background_columns(warped).tolist() == [[0, 1, 2, 5, 5, 5, 6]]


def test_a_slanted_surface_does_not_crack():
    slope = np.linspace(0, 30, 60, dtype=np.float32)[None]
    assert np.isfinite(fvvcore.warp_disparity(slope, -1)).all()


FUZZ = {
    "background_columns": lambda d: ([np.where(d.plane() > 99, np.nan, d.plane())], {}),
    "warp_disparity": lambda d: ([d.plane(), d.rng.normal() / 9], {}),
}
