from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import jensenshannon
from skimage.color import xyz2luv

from fvvcore.reference import tokens as reference
from fvvcore.tokens import (
    Forest,
    forest_leaves,
    forest_votes,
    jensen_shannon,
    leaf_divergences,
    mirrored_channels,
    token_channels,
)

STUMP = {
    "roots": [0],
    "children": [1, ~0, ~1],
    "samples": [[[1, -2, 1], [0, 0, 0]]] + 2 * [[[0, 0, 0]] * 2],
    "thresholds": [7, 0, 0],
    "leaves": [[255, 0], [5, 250]],
}
PLANES = np.zeros((2, 5, 6), np.uint8)


def random_forest(rng, trees, classes):
    """Each node but the last few branches with a chance of 3 in 4, so that depths differ widely."""
    roots, children = [], []
    for _ in range(trees):
        roots.append(len(children))
        end = len(children) + 1
        while len(children) < end:
            branches = end - roots[-1] < 200 and rng.random() < 0.75
            children.append(end if branches else ~rng.integers(50))
            end += 2 * branches
    return Forest(
        roots=roots,
        children=children,
        samples=rng.integers([0, -3, -3], 4, (len(children), 2, 3)),
        thresholds=rng.integers(-60, 60, len(children)),
        leaves=rng.integers(0, 256, (50, classes)),
    )


@pytest.mark.parametrize(
    "shape", [(41, 41), (42, 47), (60, 48), (43, 63), (45, 64), (44, 65), (50, 129), (90, 170), (42, 629)]
)
def test_channels_equal_the_twins_to_one_level(photo, rng, shape):
    part = np.tile(photo, (1, 3, 1))[: shape[0], : shape[1]][::-1]
    for picture in part, rng.integers(0, 256, (*shape, 3), np.uint8), part // 16:
        errors = np.abs(token_channels(picture) - reference.token_channels(picture).astype(int))
        assert errors.max() <= 1
        assert np.count_nonzero(errors) <= 1 + errors.size // 200


def test_the_channels_of_a_part_are_that_part_of_the_channels(photo):
    np.testing.assert_array_equal(token_channels(photo[9:100, 31:150]), token_channels(photo)[:, 9:60, 31:110])


@pytest.mark.parametrize("shape", [(1, 1), (3, 7), (50, 70)])
def test_mirrored_channels_are_those_of_the_padded_picture(photo, shape):
    picture, where = photo[: shape[0], : shape[1]], {"rows": range(-9, 30), "columns": range(-3, 81)}
    found = mirrored_channels(picture, **where)
    padded = np.pad(picture, [(29, 50), (23, 101), (0, 0)], "symmetric")
    np.testing.assert_array_equal(found, token_channels(padded)[:, :39, :84])
    assert np.abs(found - reference.mirrored_channels(picture, **where).astype(int)).max() <= 1


@pytest.mark.parametrize(("height", "width"), [(1, 1), (6, 64), (7, 129), (9, 313), (4, 630)])
def test_a_step_of_two_gives_every_other_row_and_column(photo, height, width):
    whole = mirrored_channels(photo, rows=range(3, 3 + height), columns=range(-1, width - 1))
    halved = mirrored_channels(photo, rows=range(3, 3 + height, 2), columns=range(-1, width - 1, 2))
    np.testing.assert_array_equal(halved, whole[:, ::2, ::2])


def test_only_a_forest_that_reads_every_other_sample_can_be_halved(rng):
    forest = random_forest(rng, 3, 5)
    doubled = replace(forest, samples=forest.samples * (1, 2, 2))
    assert forest.halved is None
    np.testing.assert_array_equal(doubled.halved.samples, forest.samples)


@pytest.mark.parametrize("colour", [(0, 0, 0), (2, 1, 1), (255, 255, 255), (255, 0, 0), (30, 200, 90), (0, 0, 255)])
def test_a_flat_picture_has_scikit_images_luv_and_no_gradient(colour):
    planes = token_channels(np.full((41, 41, 3), colour, np.uint8)).ravel()
    expected = (xyz2luv(reference._XYZ @ colour / 255) + np.array([0, 88, 134])) * [2.55, 255 / 270, 255 / 270]
    np.testing.assert_allclose(planes[:14], [*np.clip(expected, 0, 255), *[0] * 11], atol=0.6)
    np.testing.assert_array_equal(planes[14:], [*planes[:14], 0])


@pytest.mark.parametrize(("orientation", "dx", "dy"), [(0, 1, 0), (1, 1, 1), (2, 0, 1), (3, -1, 1)])
def test_a_ramp_falls_in_the_bin_of_its_direction(orientation, dx, dy):
    y, x = np.indices((41, 41)) - 20
    planes = token_channels(np.dstack([128 + 3 * (dx * x + dy * y)] * 3).astype(np.uint8)).ravel()
    for magnitude, *bins in planes[3:8], planes[8:13]:
        assert magnitude > 20
        assert bins == [magnitude * (k == orientation) for k in range(4)]


@pytest.mark.parametrize(
    ("trees", "classes", "count"), [(1, 1, 1), (3, 33, 5), (2, 64, 1023), (9, 151, 3075), (257, 193, 6), (2, 2, 0)]
)
def test_votes_equal_the_twins(rng, trees, classes, count):
    forest, planes = random_forest(rng, trees, classes), rng.integers(0, 256, (4, 20, 62), np.uint8)[..., ::-2]
    points = rng.integers(3, [28, 17], (count, 2))
    np.testing.assert_array_equal(forest_votes(forest, planes, points), reference.forest_votes(forest, planes, points))


@pytest.mark.parametrize(("trees", "classes"), [(1, 1), (3, 17), (12, 151), (257, 192), (2, 200)])
def test_the_divergence_of_leaves_is_that_of_their_votes(rng, trees, classes):
    forest, planes = random_forest(rng, trees, classes), rng.integers(0, 256, (4, 20, 31), np.uint8)
    points = rng.integers(3, [28, 17], (2, 21, 2))
    first, second = (forest_leaves(forest, planes, some) for some in points)
    np.testing.assert_array_equal(first, reference.forest_leaves(forest, planes, points[0]))
    found = leaf_divergences(forest, first, second)
    np.testing.assert_allclose(found, reference.leaf_divergences(forest, first, second), atol=1e-6)
    np.testing.assert_array_equal(found, jensen_shannon(*(forest_votes(forest, planes, some) for some in points)))
    assert not leaf_divergences(forest, first, first).any()


@pytest.mark.parametrize(("difference", "votes"), [(-200, [255, 0]), (7, [255, 0]), (8, [5, 250])])
def test_a_difference_up_to_the_threshold_goes_to_the_first_child(difference, votes):
    planes = PLANES.copy()
    planes[0, 2, 3], planes[1, 0, 4] = 200, 200 + difference
    assert forest_votes(Forest(**STUMP), planes, [[3, 2]]).tolist() == [votes]


def test_the_largest_forest_does_not_overflow():
    assert forest_votes(Forest(**STUMP | {"roots": [0] * 257}), PLANES, [[2, 2]]).tolist() == [[65535, 0]]


def test_a_forest_cannot_be_changed_once_it_is_checked():
    children = np.array(STUMP["children"], np.int32)
    forest = Forest(**STUMP | {"children": children})
    children[0] = 99
    assert forest.children[0] == 1
    with pytest.raises(ValueError, match="WRITEABLE"):
        forest.children.flags.writeable = True
    with pytest.raises(AttributeError):
        forest.children = children


@pytest.mark.parametrize("classes", [2, 3, 15, 16, 17, 151])
def test_the_divergence_is_the_twins_and_scipys(rng, classes):
    counts = rng.integers(0, 65536, (2, 40, classes + 3)) * (rng.random((2, 40, classes + 3)) < 0.5)
    counts[..., 2] |= 1
    first, second = counts.astype(np.uint16)[..., 2:-1]
    for expected in reference.jensen_shannon(first, second), jensenshannon(first, second, 2, axis=1) ** 2:
        np.testing.assert_allclose(jensen_shannon(first, second), expected, atol=1e-6)
    assert not jensen_shannon(first, first.copy()).any()


def test_counts_with_no_class_in_common_are_one_bit_apart():
    assert jensen_shannon(np.uint16([[3, 9, 0]]), np.uint16([[0, 0, 1]])) == pytest.approx([1])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"roots": [3]}, "roots"),
        ({"roots": [-1]}, "roots"),
        ({"roots": [0] * 258}, "roots"),
        ({"roots": []}, "roots"),
        ({"children": [0, ~0, ~1]}, "later nodes"),
        ({"children": [2, ~0, ~1]}, "later nodes"),
        ({"children": [1, ~0, ~2]}, "row of leaves"),
        ({"children": [1 + (1 << 32), ~0, ~1]}, "fit int32"),
        ({"samples": np.full((3, 2, 3), -1)}, "negative plane"),
        ({"samples": np.zeros((2, 2, 3), int)}, "shape"),
        ({"thresholds": [7]}, "as many thresholds"),
        ({"thresholds": [7.5, 0, 0]}, "integers"),
        ({"leaves": [[256, 0], [0, 0]]}, "fit uint8"),
    ],
)
def test_an_unsound_forest_is_refused(change, message):
    with pytest.raises(ValueError, match=message):
        Forest(**STUMP | change)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: token_channels(np.zeros((40, 99, 3), np.uint8)), "over 40 pixels"),
        (lambda: token_channels(np.zeros((50, 50), np.uint8)), "RGB"),
        (lambda: token_channels(np.zeros((50, 50, 3))), "uint8"),
        (lambda: mirrored_channels(PLANES, rows=range(1), columns=range(1)), "RGB"),
        (lambda: mirrored_channels(PLANES[..., :3], rows=range(0), columns=range(1)), "non-empty ranges"),
        (lambda: mirrored_channels(PLANES[..., :3], rows=range(0, 9, 2), columns=range(9)), "step of 1 or 2"),
        (lambda: forest_votes(Forest(**STUMP), PLANES[:1], [[2, 2]]), "2 or more"),
        (lambda: forest_votes(Forest(**STUMP), PLANES / 1, [[2, 2]]), "uint8"),
        (lambda: forest_votes(Forest(**STUMP), PLANES, [[2.0, 2]]), "integers"),
        (lambda: forest_votes(Forest(**STUMP), PLANES, [[1, 2]]), "2 pixels inside"),
        (lambda: forest_votes(Forest(**STUMP), PLANES, [[4, 2]]), "2 pixels inside"),
        (lambda: forest_votes(Forest(**STUMP), PLANES, [[2, 3]]), "2 pixels inside"),
        (lambda: leaf_divergences(Forest(**STUMP), [[0]], [[2]]), "among the forest's 2"),
        (lambda: leaf_divergences(Forest(**STUMP), [[-1]], [[0]]), "among the forest's 2"),
        (lambda: leaf_divergences(Forest(**STUMP), [[0, 0]], [[0, 0]]), r"shape \(n, 1\)"),
        (lambda: leaf_divergences(Forest(**STUMP), [[0]], [[0], [1]]), "shapes differ"),
        (lambda: jensen_shannon(PLANES[0], PLANES[1]), "uint16"),
        (lambda: jensen_shannon(np.uint16([[1, 2]]), np.uint16([[1]])), "shapes differ"),
    ],
)
def test_bad_arguments_are_refused_by_name(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


def forest_arguments(d):
    return [d.forest(), np.array(d.planes(2, least=5, dtype=np.uint8)), d.points() % (d.width, d.height) + 2], {}


FUZZ = {
    "forest_leaves": forest_arguments,
    "forest_votes": forest_arguments,
    "leaf_divergences": lambda d: ([d.forest(), *d.rng.integers(0, 2, (2, d.width, 1))], {}),
    "jensen_shannon": lambda d: (d.planes(2, dtype=np.uint16), {}),
    "mirrored_channels": lambda d: (
        [np.dstack(d.planes(3, dtype=np.uint8))],
        {"rows": range(-d.n, 3, 1 + d.n % 2), "columns": range(d.n, d.n + d.width, 1 + d.n % 2)},
    ),
    "token_channels": lambda d: ([np.dstack(d.planes(3, least=41, dtype=np.uint8))], {}),
}
