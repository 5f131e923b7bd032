from itertools import product

import cv2
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from fvvcore.channels import colour_squared_error, split_channels
from fvvcore.reference import channels as twins
from tests.fvvcore.planes import noise, shapes
from tests.fvvcore.test_fuzz import fenced

LAYOUTS = {
    "interleaved": lambda a: a,
    "planes": lambda a: a.transpose(2, 0, 1).copy().transpose(1, 2, 0),
    "RGBA": lambda a: np.dstack([a, a[..., 0]])[..., :3],
    "BGR": lambda a: a[..., ::-1].copy()[..., ::-1],
    "BGRA": lambda a: np.dstack([a[..., ::-1], a[..., 0]])[..., 2::-1],
    "mirrored": lambda a: a[:, ::-1].copy()[:, ::-1],
}


def picture(rng, shape, dtype):
    return np.dstack([noise(rng, shape, dtype) for _ in range(3)])


@pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)
def test_split_channels_equals_its_twin(rng, dtype, layout):
    for shape, border in product(shapes(), (0, 5)):
        a = picture(rng, shape, dtype)
        assert_array_equal(split_channels(layout(a), border), twins.split_channels(a, border), strict=True)


def test_splitting_reads_nothing_past_the_last_colour_of_four_channels(rng, dtype):
    for width in (16, 32, 64, 128):
        argb = fenced(noise(rng, (1, 4 * width), dtype).reshape(1, width, 4), at_end=True)
        assert_array_equal(split_channels(argb[..., 1:]), twins.split_channels(argb[..., 1:]))


def test_the_squared_error_equals_its_twin_for_any_two_layouts(rng, dtype):
    for shape in [(1, 1), (3, 1), (7, 33), (70, 1025)]:
        a, b = picture(rng, shape, dtype), picture(rng, shape, dtype)
        expected = pytest.approx(twins.colour_squared_error(a, b), rel=1e-7 if dtype == np.float32 else 0, abs=0)
        for first, second in product(LAYOUTS.values(), repeat=2):
            assert colour_squared_error(first(a), second(b)) == expected


def test_the_twin_equals_opencv(rng):
    a, b = picture(rng, (9, 14), np.uint8), picture(rng, (9, 14), np.uint8)
    assert twins.colour_squared_error(a, b) == pytest.approx(cv2.norm(a, b, cv2.NORM_L2SQR))


FUZZ = {
    "split_channels": lambda d: ([np.dstack(d.planes(3)), d.n % 3], {}),
    "colour_squared_error": lambda d: ([np.dstack(d.planes(3)), np.dstack(d.planes(3))], {}),
}
