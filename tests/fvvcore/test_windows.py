import numpy as np
import pytest
from skimage.metrics import structural_similarity

from fvvcore.reference import windows as twins
from fvvcore.windows import window_similarities
from tests.fvvcore.planes import WIDTHS, near, noise, peak_of


def gaussian(side, sigma):
    line = np.exp(-0.5 * ((np.arange(side) - (side - 1) / 2) / sigma) ** 2)
    return np.outer(line, line) / line.sum() ** 2


def assert_equals_twin(a, b, **keywords):
    found, expected = (each(a, b, **keywords) for each in (window_similarities, twins.window_similarities))
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-11, strict=True)


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize(
    ("window", "stride"),
    [(8, 4), (12, 8), (4, 4), (8, 3), (11, 1), (1, 1), (gaussian(11, 1.5), 3), (gaussian(6, 1) * 0.99, 2)],
)
def test_the_similarities_equal_their_twin_at_every_width(rng, dtype, window, stride):
    side = window if np.ndim(window) == 0 else len(window)
    for k, width in enumerate([*WIDTHS[:-3], 255, 256, 257, 530]):
        a = noise(rng, (side + k % 11, side + width - 1), dtype)
        assert_equals_twin(a, near(rng, a), peak=peak_of(dtype), window=window, stride=stride)


@pytest.mark.parametrize("top", [1023, 16383, 16384, 65535])
@pytest.mark.parametrize(("window", "stride"), [(8, 4), (64, 4), (64, 63)])
def test_extreme_samples_lose_no_digit(rng, top, window, stride):
    a, b = rng.choice([0, top - 1, top, top, top, top], (2, 70, 330)).astype(np.uint16)
    assert_equals_twin(a, b, peak=1023, window=window, stride=stride)


def test_a_gaussian_window_at_every_pixel_gives_scikit_images_ssim(rng):
    a = noise(rng, (40, 50), np.uint8)
    b = near(rng, a)
    expected = structural_similarity(a, b, gaussian_weights=True, use_sample_covariance=False)
    found = window_similarities(a, b, peak=255, window=gaussian(11, 1.5), stride=1)[0].mean()
    assert found == pytest.approx(expected, abs=1e-12)


def test_a_change_of_brightness_alone_leaves_the_structure_at_1(rng):
    a = rng.integers(0, 100, (20, 37), np.uint8)
    similarity, structure = window_similarities(a, a + 80, peak=255, window=8, stride=4)
    assert structure.tolist() == [1] * 4
    assert similarity.max() < 0.8


@pytest.mark.parametrize(
    ("dtype", "window", "stride", "message"),
    [("f4", 8, 4, "floats"), ("u1", 21, 4, "do not fit"), ("u1", 8, 0, "do not fit"), ("u1", np.tri(3), 1, "symm")],
)
def test_bad_arguments_are_refused(dtype, window, stride, message):
    with pytest.raises((TypeError, ValueError), match=message):
        window_similarities(*np.zeros((2, 20, 20), dtype), peak=255, window=window, stride=stride)


FUZZ = {
    "window_similarities": lambda d: (
        d.planes(2, least=8, dtype=(np.uint8, np.uint16)[d.n % 2]),
        {"peak": 255, "window": (8, 7, np.ones((5, 5)) / 25)[d.n % 3], "stride": (4, 4, 1, 3)[d.n // 6]},
    ),
}
