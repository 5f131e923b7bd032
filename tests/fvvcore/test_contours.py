import cv2
import numpy as np
import pytest

from fvvcore.contours import canny
from fvvcore.reference import contours as reference
from tests.fvvcore.planes import noise, shapes


@pytest.mark.parametrize(("low", "high"), [(0, 0), (150.5, 600), (300, np.inf)])
def test_contours_equal_the_twins(rng, low, high):
    for shape in shapes():
        for plane in noise(rng, shape, np.uint8), noise(rng, shape, np.uint8)[::-1] // 128 * 255:  # with many ties
            np.testing.assert_array_equal(canny(plane, low=low, high=high), reference.canny(plane, low=low, high=high))


@pytest.mark.parametrize(("low", "high"), [(10, 30), (51.2, 128), (200, 200)])
def test_contours_equal_opencvs(stereo, low, high):
    plane = stereo[0][..., 1]
    np.testing.assert_array_equal(canny(plane, low=low, high=high), cv2.Canny(plane, low, high, L2gradient=True) > 0)


@pytest.mark.parametrize(
    ("dtype", "low", "message"),
    [(float, 1, "uint8"), (np.uint8, 3, "low"), (np.uint8, -1, "low"), (bool, np.nan, "low")],
)
def test_bad_arguments_are_refused_by_name(dtype, low, message):
    with pytest.raises((TypeError, ValueError), match=message):
        canny(np.zeros((4, 4), dtype), low=low, high=2)


FUZZ = {
    "canny": lambda d: ([d.plane(dtype=np.uint8)], {"low": d.whole(0, 300), "high": 300}),
}
