import numpy as np
import pytest

from fvvcore import jnd
from fvvcore.reference import jnd as twin
from tests.fvvcore.planes import near, noise, shapes


def scale_of(dtype):
    return 256 if dtype == np.uint16 else 1


def test_the_threshold_matches_its_twin(rng, dtype):
    for shape in shapes():
        luma, scale = noise(rng, shape, dtype), scale_of(dtype)
        found, expected = (each.noticeable_difference(luma, scale=scale) for each in (jnd, twin))
        np.testing.assert_allclose(found, expected, atol=2e-5, rtol=0)


@pytest.mark.parametrize(("level", "threshold"), [(0, 20), (127 / 4, 11.5), (127, 3), (191, 4.5), (255, 6)])
def test_on_a_flat_field_the_threshold_is_that_of_luminance(level, threshold):
    np.testing.assert_allclose(jnd.noticeable_difference(np.full((3, 3), level, np.float32)), threshold, rtol=1e-6)


def test_perceptible_errors_match_their_twin(rng, dtype):
    for shape in shapes():
        reference, scale = noise(rng, shape, dtype), scale_of(dtype)
        for previous in ((), (near(rng, reference), near(rng, reference))):
            planes = reference, near(rng, reference, 0.1), previous
            found, expected = (each.perceptible_errors(*planes, scale=scale) for each in (jnd, twin))
            assert found == pytest.approx(expected, rel=1e-6, abs=1e-3)


def test_motion_that_equals_the_threshold_counts_as_in_the_twin():
    """Beside a step of 100 the threshold is 12 on any background, but for the rounding."""
    for dark in range(30, 140):
        reference = np.repeat(np.array([[dark, dark + 100]], np.uint8), 4, axis=1)
        planes = reference, reference, (reference + 12, reference - 30)
        assert jnd.perceptible_errors(*planes) == pytest.approx(twin.perceptible_errors(*planes), rel=1e-6)


FUZZ = {
    "noticeable_difference": lambda d: ([d.plane()], {"scale": 4}),
    "perceptible_errors": lambda d: ([*d.planes(2), d.planes(2 * (d.n % 2))], {"scale": 4}),
}
