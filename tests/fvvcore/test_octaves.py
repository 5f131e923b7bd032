import numpy as np
import pytest

from fvvcore.octaves import halved, repeated
from fvvcore.reference import octaves as twins
from tests.fvvcore.planes import noise, shapes


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_halving_equals_its_twin(rng, dtype):
    for shape in shapes():
        plane = noise(rng, shape, dtype)
        np.testing.assert_array_equal(halved(plane), twins.halved(plane), strict=True)


def test_halving_rounds_a_half_up_and_drops_odd_edges():
    assert halved(np.array([[0, 1, 255, 255, 9], [0, 1, 255, 254, 9], [9] * 5], np.uint8)).tolist() == [[1, 255]]


def test_repeating_equals_its_twin(rng, dtype):
    for k, (height, width) in enumerate(shapes()):
        plane = noise(rng, (height, width), dtype)
        shape = [(2 * height, 2 * width), (2 * height - 1, 2 * width - 1), (height, 4 * width - 1)][k % 3]
        rows = slice(shape[0] // 3, None)
        np.testing.assert_array_equal(repeated(plane, shape, rows), twins.repeated(plane, shape, rows), strict=True)


FUZZ = {
    "halved": lambda d: ([d.plane(dtype=(np.uint8, np.uint16)[d.n % 2])], {}),
    "repeated": lambda d: ([d.plane(halved=True), [d.height, d.width]], {}),
}
