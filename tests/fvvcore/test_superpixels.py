import numpy as np
import pytest

import fvvcore
from fvvcore import reference
from fvvcore.reference import superpixels as twins
from fvvcore.superpixels import best_overlaps


@pytest.mark.parametrize(("side", "grid"), [(1, 1), (7, 2), (16, 2), (17, 3), (24, 3), (33, 5)])
def test_superpixels_equal_the_twins(photo, side, grid):
    patches = np.stack([photo[y : y + side, 90 : 90 + side].transpose(2, 0, 1) for y in range(0, 120, 20)])
    labels, colours = fvvcore.slic(patches, grid=grid, compactness=20, iterations=4)
    expected_labels, expected_colours = reference.slic(patches, grid=grid, compactness=20, iterations=4)
    assert np.mean(labels == expected_labels) > 0.998  # single precision may break a near tie the other way
    assert np.median(np.abs(colours - expected_colours)) < 1e-3


def test_a_flat_patch_keeps_its_grid():
    labels, colours = fvvcore.slic(np.full((1, 3, 12, 12), 77), grid=3, compactness=10, iterations=5)
    np.testing.assert_array_equal(labels[0], np.arange(9).reshape(3, 3).repeat(4, 0).repeat(4, 1))
    np.testing.assert_array_equal(colours, 77)


def test_no_superpixel_crosses_a_strong_edge():
    bright = np.indices((24, 24))[1] >= 10
    (labels,), _ = fvvcore.slic(np.broadcast_to(200 * bright, (1, 3, 24, 24)), grid=3, compactness=10, iterations=5)
    assert not set(labels[bright]) & set(labels[~bright])


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (9, 1), (8, 13), (17, 16)])
@pytest.mark.parametrize("kinds", [1, 2, 6])
def test_outlines_equal_the_twins(rng, shape, kinds):
    labels = rng.integers(0, kinds, (4, *shape), np.uint8)[:, ::-1]
    expected = reference.outlines(labels, count=4, points=11)
    np.testing.assert_allclose(fvvcore.outlines(labels, count=4, points=11), expected, atol=1e-5)


def test_an_outline_goes_round_the_largest_piece_and_ignores_its_holes():
    y, x = np.indices((50, 50))
    radius = np.hypot(x - 27, y - 25)
    labels = ((radius > 8) & (radius < 20) | (x + y < 3)).astype(np.uint8)
    _, ring, absent = fvvcore.outlines(labels[None], count=3, points=24)[0]
    np.testing.assert_allclose(np.hypot(*(ring - (27, 25)).T), 20, atol=0.5)
    assert not absent.any()


@pytest.mark.parametrize("shape", [(0, 2, 2), (3, 1, 1), (2, 5, 7), (2, 24, 24)])
def test_overlaps_equal_the_twins(rng, shape):
    first, second = rng.integers(0, 6, (2, *shape), np.uint8)
    np.testing.assert_array_equal(best_overlaps(first, second, count=5), twins.best_overlaps(first, second, count=5))


def test_an_overlap_is_the_intersection_over_the_union():
    """Label 0 shares 2 of 8 pixels with label 0, and 1 of 3 with label 1."""
    first, second = np.uint8([[[[0, 0, 0, 1, 1, 1, 1, 1]]], [[[1, 0, 0, 0, 0, 0, 0, 0]]]])
    assert best_overlaps(first, second, count=3).tolist() == [[1, 0, -1]]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fvvcore.slic(np.zeros((1, 3, 4, 5)), grid=2, compactness=1, iterations=1), "shape"),
        (lambda: fvvcore.slic(np.zeros((1, 3, 4, 4)), grid=5, compactness=1, iterations=1), "grid"),
        (lambda: fvvcore.slic(np.zeros((1, 3, 4, 4)), grid=2, compactness=0, iterations=1), "compactness"),
        (lambda: fvvcore.outlines(np.zeros((1, 4, 4)), count=1, points=4), "uint8"),
        (lambda: fvvcore.outlines(np.zeros((1, 4, 4), np.uint8), count=256, points=4), "count"),
    ],
)
def test_bad_arguments_are_refused_by_name(call, message):
    with pytest.raises(ValueError, match=message):
        call()


FUZZ = {
    "outlines": lambda d: ([np.array(d.planes(2, dtype=np.uint8)) >> 6], {"count": d.whole(1, 5), "points": d.n}),
    "best_overlaps": lambda d: ([plane[None] >> 6 for plane in d.planes(2, dtype=np.uint8)], {"count": d.whole(1, 5)}),
    "slic": lambda d: (
        [d.floats(2, 3, d.n, d.n)],
        {"grid": d.whole(1, min(d.n, 15)), "compactness": 9, "iterations": 2},
    ),
}
