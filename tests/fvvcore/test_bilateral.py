import numpy as np
import pytest

from fvvcore.bilateral import bilateral_filter
from fvvcore.reference import bilateral as reference
from tests.fvvcore.planes import noise, shapes

PLANE = np.zeros((20, 20), np.uint8)


@pytest.mark.parametrize(("cell", "step"), [(1, 255), (3, 37), (4, 20), (16, 3)])
def test_the_filter_equals_its_twin_but_for_rounding(rng, cell, step):
    errors = []
    for shape in [*shapes()[:-3], (3, 255), (2, 257), (5, 530)]:
        planes = [noise(rng, shape, np.uint8) for _ in range(3)]
        ours, twins = (f(*planes, cell=cell, step=step) for f in (bilateral_filter, reference.bilateral_filter))
        errors.append(np.abs(ours - twins.astype(int)).ravel())
    assert np.concatenate(errors).max() <= 1
    assert np.concatenate(errors).mean() < 0.01  # the mean of a few pixels is often an exact half


def test_the_filter_is_near_the_exact_bilateral_filter(photo):
    picture = photo[:40, :60]
    grey, (y, x) = picture @ [0.299, 0.587, 0.114], np.indices(picture.shape[:2])
    places = np.dstack([y / 4, x / 4, grey / 20]).reshape(-1, 3) / 0.87
    weights = np.exp(-((places[::7, None] - places) ** 2).sum(axis=2) / 2)
    exact = weights @ picture.reshape(-1, 3) / weights.sum(axis=1, keepdims=True)
    ours = bilateral_filter(*picture.transpose(2, 0, 1), cell=4, step=20)
    error, change = (np.abs(rgb.reshape(-1, 3)[::7] - exact).mean() for rgb in (ours, picture))
    assert error < min(1, change / 5)


def test_a_step_stays_sharp_while_noise_goes(rng):
    clean = np.where(np.arange(64) < 29, 60, 180) + np.zeros((48, 1))
    noisy = np.rint(clean + rng.normal(0, 4, clean.shape)).astype(np.uint8)
    assert np.abs(bilateral_filter(noisy, noisy, noisy, cell=4, step=20) - clean[..., None]).max() <= 3


@pytest.mark.parametrize("level", [0, 131, 255])
def test_a_flat_picture_is_unchanged_in_the_largest_cells(level):
    assert (bilateral_filter(*[PLANE + level] * 3, cell=16, step=20) == level).all()


def test_each_plane_may_have_a_layout_of_its_own(photo):
    red, green, blue = np.hstack([photo, photo[:, :33]]).transpose(2, 0, 1)
    mixed = bilateral_filter(red, np.asfortranarray(green), blue[::-1, ::-1].copy()[::-1, ::-1], cell=4, step=20)
    np.testing.assert_array_equal(mixed, bilateral_filter(red.copy(), green.copy(), blue.copy(), cell=4, step=20))


@pytest.mark.parametrize(
    ("planes", "change", "message"),
    [
        ([PLANE / 1] * 3, {}, "uint8"),
        ([PLANE, PLANE, PLANE[1:]], {}, "shapes differ"),
        ([np.broadcast_to(np.uint8(0), (1, 1 << 21))] * 3, {}, "wide"),
        ([PLANE] * 3, {"cell": 17}, "cell"),
        ([PLANE] * 3, {"step": 0}, "step"),
    ],
)
def test_bad_arguments_are_refused_by_name(planes, change, message):
    with pytest.raises((TypeError, ValueError), match=message):
        bilateral_filter(*planes, **{"cell": 4, "step": 20} | change)


FUZZ = {
    "bilateral_filter": lambda d: (d.planes(3, dtype=np.uint8), {"cell": d.whole(1, 16), "step": d.whole(1, 255)}),
}
