from itertools import pairwise

import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fvvcore.reference import shrinking as twins
from fvvcore.shrinking import byte_pyramid
from tests.fvvcore.planes import noise


@pytest.mark.parametrize("ratio", [1, 1.1, 2**0.5, 1.99])
@pytest.mark.parametrize("shape", [(1, 1), (3, 17), (40, 63), (21, 261)])
def test_the_levels_are_the_twins_and_opencvs(rng, shape, ratio):
    shapes = [shape]
    for _ in range(3):
        shapes.append([int(np.ceil(side / ratio)) for side in shapes[-1]])
    grey = noise(rng, shape, np.uint8)
    levels = byte_pyramid(grey, shapes[1:])
    for found, expected in zip(levels, twins.byte_pyramid(grey, shapes[1:]), strict=True):
        assert_array_equal(found, expected)
    for finer, level in pairwise(levels):
        assert_allclose(level.astype(int), cv2.resize(finer, level.shape[::-1]), atol=1)  # its builds round unalike


@pytest.mark.parametrize("shape", [(5, 20), (10, 21), (0, 20)])
def test_a_level_that_halves_or_grows_is_refused(shape):
    with pytest.raises(ValueError, match="shrink by less than half"):
        byte_pyramid(np.zeros((10, 20), np.uint8), [shape])


FUZZ = {"byte_pyramid": lambda d: ([d.plane(dtype=np.uint8), [[d.height // 2 + 1, d.width // 2 + 1]]], {})}
