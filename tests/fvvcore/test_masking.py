import numpy as np
import pytest

import fvvcore
from fvvcore import reference
from tests.fvvcore.planes import near, noise, peak_of, shapes


def test_masked_ssim_matches_its_twin(rng, dtype):
    for shape in shapes(least=11)[:-3]:
        a = noise(rng, shape, dtype)
        arguments = a, near(rng, a), noise(rng, shape, np.uint8) > rng.integers(200)
        found = fvvcore.masked_ssim_map(*arguments, peak=peak_of(dtype))
        np.testing.assert_allclose(found, reference.masked_ssim_map(*arguments, peak=peak_of(dtype)), atol=5e-4)


def test_a_mask_that_keeps_all_gives_the_plain_map(rng, dtype):
    a = noise(rng, (30, 300), dtype)
    b, peak = near(rng, a), peak_of(dtype)
    found = fvvcore.masked_ssim_map(a, b, np.full(a.shape, 255, np.uint8), peak=peak)
    np.testing.assert_allclose(found, reference.ssim_map(a, b, peak=peak), atol=1e-5)


def test_samples_left_out_have_no_effect_even_if_they_are_nan(rng):
    a, b, mask = noise(rng, (30, 150), np.float32), noise(rng, (30, 150), np.float32), rng.random((30, 150)) > 0.5
    spoilt = fvvcore.masked_ssim_map(np.where(mask, a, np.nan), np.where(mask, b, np.inf), mask, peak=255)
    np.testing.assert_array_equal(spoilt, fvvcore.masked_ssim_map(a, b, mask, peak=255))


def test_a_mask_of_weights_is_refused():
    with pytest.raises(TypeError, match="bool or uint8"):
        fvvcore.masked_ssim_map(*np.ones((3, 20, 20)), peak=1)


FUZZ = {
    "masked_ssim_map": lambda d: (
        [*d.planes(2, least=11), d.plane(least=11) > 99],
        {"peak": d.peak, "k1": 0.01, "k2": 0.03},
    ),
}
