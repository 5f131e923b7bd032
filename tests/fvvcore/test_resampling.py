import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose

import fvvcore
from fvvcore import reference
from tests.fvvcore.planes import noise, peak_of

SHAPES = [(1, 1), (2, 3), (9, 17), (12, 34), (24, 68)]


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.float32])
@pytest.mark.parametrize("shape", SHAPES)
def test_resampling_equals_its_twin(rng, shape, dtype):
    plane, how = noise(rng, shape, dtype), {"black": 3, "gain": 1 / peak_of(dtype)}
    for wanted in [*SHAPES, (6, 17), (30, 25), (5, 100)]:
        assert_allclose(fvvcore.resample(plane, wanted, **how), reference.resample(plane, wanted, **how), 1e-6, 2e-6)


@pytest.mark.parametrize(("wanted", "way"), [((7, 25), cv2.INTER_AREA), ((31, 99), cv2.INTER_CUBIC)])
def test_resampling_is_opencvs(rng, wanted, way):
    plane = noise(rng, (24, 68), np.uint8).astype(np.float32)
    assert_allclose(fvvcore.resample(plane, wanted), cv2.resize(plane, wanted[::-1], interpolation=way), atol=3e-3)


@pytest.mark.parametrize("shape", SHAPES)
def test_levels_and_their_bands_are_the_twins_and_opencvs(rng, shape):
    level = noise(rng, shape, np.uint8).astype(np.float32)
    for found, expected in zip(fvvcore.band_pyramid(level, 3), reference.band_pyramid(level, 3), strict=True):
        level = cv2.pyrDown(level)
        assert_allclose(found, expected, atol=1e-4)
        assert_allclose(found, [level, level - cv2.blur(level, (9, 9))], atol=1e-4)


FUZZ = {
    "band_pyramid": lambda d: ([d.plane(), d.whole(1, 5)], {}),
    "resample": lambda d: ([d.plane(), [d.n, d.whole(1, 70)]], {"black": 16, "gain": 2}),
}
