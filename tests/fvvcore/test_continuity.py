import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fvvcore
from fvvcore.continuity import follow_motion, luma_pyramid, sampled_change
from fvvcore.reference import continuity as reference
from tests.fvvcore.planes import noise, peak_of, shapes


def scenery(rng, shape):
    """Smooth enough for a flow, with detail at each level of a pyramid."""
    return sum(fvvcore.resample(rng.normal(0, 20, [side // k for side in shape]), shape) for k in (4, 12, 32)) + 128


def test_the_sampled_change_equals_its_twin(rng, dtype):
    for shape in [*shapes(), (100, 333)]:
        now, other, kept = noise(rng, shape, dtype), noise(rng, shape, dtype), rng.random(shape) < 0.7
        before, scale = np.where(rng.random(shape) < 0.5, now, other), peak_of(dtype) / 255
        for mask in None, kept, ~kept & kept:
            expected = reference.sampled_change(now, before, mask, scale=scale)
            assert sampled_change(now, before, mask, scale=scale) == pytest.approx(expected, abs=1e-5)


def test_a_negative_has_changed_by_two_and_a_brighter_copy_not_at_all(rng):
    plane = scenery(rng, (64, 64))
    assert sampled_change(plane, 255 - plane) == pytest.approx((2, 2))
    assert sampled_change(plane, plane + 40) == (0, 0)


def test_a_packed_pyramid_holds_the_levels_of_the_resampled_plane(rng, dtype):
    plane, levels = noise(rng, (70, 101), dtype), {"black": 16, "gain": 0.5}
    expected = reference.packed(fvvcore.band_pyramid(fvvcore.resample(plane, (64, 128), **levels), 4))
    assert_array_equal(luma_pyramid(plane, (64, 128), **levels), expected)
    assert_allclose(expected, reference.luma_pyramid(plane, (64, 128), **levels), atol=1e-6 * peak_of(dtype))


@pytest.mark.parametrize("width", [64, 192])
def test_following_motion_equals_its_twin(rng, width):
    wide = scenery(rng, (128, width + 3)) + rng.normal(0, 3, (2, 128, width + 3))
    wide[:, :64, :48] = 50  # a backdrop
    now, before = (luma_pyramid(plane, (128, width)) for plane in (wide[0, :, 3:], wide[1, :, :-3] * 1.1 - 5))
    (motion, *found), (expected_motion, *expected) = follow_motion(now, before), reference.follow_motion(now, before)
    assert_allclose(motion, expected_motion, atol=1e-2)
    assert found == pytest.approx(expected, abs=1e-4)
    assert np.median(motion[0]) == pytest.approx(3, abs=0.3)


def test_flat_pictures_have_no_correlation():
    _, correlation, _, changed = follow_motion(*(luma_pyramid([[level]], (64, 64)) for level in (10.0, 90.0)))
    assert (math.isnan(correlation), changed) == (True, 1)


FUZZ = {
    "sampled_change": lambda d: (d.planes(3), {"scale": 2}),
    "luma_pyramid": lambda d: ([d.plane(), [64, 128]], {"black": 16, "gain": 2}),
    "follow_motion": lambda d: ([d.floats(3, 32, 64), d.floats(3, 32, 64)], {}),
}
