import numpy as np
import pytest
from numpy.testing import assert_allclose

from fvvcore.detail import fine_detail, lost_contours
from fvvcore.reference import detail as reference
from tests.fvvcore.planes import WIDTHS, noise, peak_of


def test_fine_detail_equals_its_twin(rng, dtype):
    for width in WIDTHS:
        plane = noise(rng, (int(rng.integers(4, 14)), width + 9), dtype)[:, 3:-3]
        assert_allclose(fine_detail(plane), reference.fine_detail(plane), atol=1e-6 * peak_of(dtype))


def test_a_checkerboard_is_all_fine_detail_and_a_ramp_has_none():
    y, x = np.indices((12, 12), np.float32)
    assert fine_detail(100 + 7 * (-1) ** (x + y) + 3 * x - y)[1, 1] == 7


def test_lost_contours_equal_their_twin(rng):
    for width in WIDTHS:
        view, error = rng.normal(0, 12, (2, 2 * int(rng.integers(1, 7)), 2 * width)).astype(np.float32)
        assert_allclose(lost_contours(view, error), reference.lost_contours(view, error), atol=1e-5)


@pytest.mark.parametrize(
    ("across", "down", "lost"), [(5, 0, 0), (-5, 0, 0), (9, 0, 0), (0, 0, 25 / 35), (2, 0, 9 / 39), (0, 5, 50 / 60)]
)
def test_a_contour_is_lost_as_it_weakens_or_turns_and_not_as_it_grows(across, down, lost):
    y, x = np.indices((16, 16))
    view = across * x + down * y + 0.0
    assert lost_contours(view, view - 5 * x)[4, 4] == pytest.approx(lost)


FUZZ = {
    "fine_detail": lambda d: ([d.plane(least=4)], {}),
    "lost_contours": lambda d: (d.planes(2, times=2), {}),
}
