import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fvvcore
from fvvcore import Ramp, reference
from tests.fvvcore.planes import noise, peak_of, shapes


def ramps(peak):
    yield Ramp(near=0.2 * peak, far=0.7 * peak)
    yield Ramp(near=0.9 * peak, far=0.1 * peak)
    yield Ramp(near=2000, far=3000, scale=(1 / 1000 - 1 / 8000) / peak, offset=1 / 8000, reciprocal=True)


def test_depth_weights_equal_their_twin(rng, dtype):
    for shape in shapes():
        depth = noise(rng, shape, dtype)
        for ramp in ramps(peak_of(dtype)):
            assert_allclose(fvvcore.depth_weights(depth, ramp), reference.depth_weights(depth, ramp), atol=2e-6)


def test_weights_follow_equation_1_and_unknown_depth_has_none():
    depth = np.array([[500, 1000, 1500, 2500, 3000, 9000, 0, -1, np.nan, np.inf]], np.float32)
    assert_allclose(fvvcore.depth_weights(depth, Ramp(1000, 3000))[0], [1, 1, 0.75, 0.25, 0, 0, 0, 0, 0, 0], 1e-6)
    disparity = Ramp(1000, 3000, scale=1 / 50_000, reciprocal=True)
    assert_allclose(fvvcore.depth_weights([[25, 0, np.inf, np.nan]], disparity)[0], [0.5, 0, 0, 0], 1e-6)


@pytest.mark.parametrize("depth_type", [np.uint8, np.uint16])
def test_histogram_equals_its_twin(rng, depth_type):
    for shape in shapes():
        depth = noise(rng, shape, depth_type)
        assert_array_equal(fvvcore.histogram(depth), reference.histogram(depth))


FUZZ = {
    "depth_weights": lambda d: ([d.plane(), d.ramp], {}),
    "histogram": lambda d: ([d.plane(dtype=[np.uint8, np.uint16][d.n % 2])], {}),
}
