import numpy as np
import pytest

import fvvcore
from fvvcore import reference
from fvvcore.reference import rows as twins
from fvvcore.rows import graded_row_errors
from tests.fvvcore.planes import noise, shapes


def test_row_errors_equal_their_twin(rng, dtype):
    for k, shape in enumerate(shapes()):
        a, b = noise(rng, shape, dtype), noise(rng, shape, dtype)
        full = [None, (2 * shape[0] - 1, 2 * shape[1] - 1), (shape[0], 4 * shape[1] - 3)][k % 3]
        found, expected = (module.row_squared_errors(a, b, shape=full) for module in (fvvcore, reference))
        np.testing.assert_allclose(found, expected, rtol=1e-6 * (dtype == np.float32))


@pytest.mark.parametrize("mask_type", [np.uint8, np.uint16])
def test_graded_errors_equal_their_twin(rng, dtype, mask_type):
    for k, (height, width) in enumerate(shapes()):
        a, b = (noise(rng, (height, width), dtype) for _ in range(2))
        mask = noise(rng, (2 * height - 1, 2 * width) if k % 2 else (height, width), mask_type) >> 4
        rtol, atol = (1e-6, 10) if dtype == np.float32 else (0, 0)
        np.testing.assert_allclose(graded_row_errors(a, b, mask), twins.graded_row_errors(a, b, mask), rtol, atol)


def test_the_difference_is_distorted_less_reference():
    a, b, mask = np.array([[[10, 10, 10]], [[13, 8, 99]], [[2, 1, 0]]], np.uint8)
    assert graded_row_errors(a, b, mask).tolist() == [[2 * 3 - 2], [2 * 9 + 4]]


FUZZ = {
    "row_squared_errors": lambda d: (d.planes(2, halved=True), {"shape": [d.height, d.width]}),
    "graded_row_errors": lambda d: ([*d.planes(2, halved=d.n % 2), d.plane()], {}),
}
