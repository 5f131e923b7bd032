import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial import distance

import fvvcore
from fvvcore import reference
from fvvcore.reference import trajectories as twins
from fvvcore.trajectories import advance_points, seed_points, share_by_frame, traced_paths
from tests.fvvcore.planes import noise

SHAPES = [(32, 32), (35, 47), (33, 63), (40, 64), (38, 77), (45, 130), (32, 261)]


def flow(rng, shape):
    return rng.normal(0, 1, (2, shape[0] // 2, shape[1] // 2)).astype(np.float32)


def points(rng, shape):
    """Some lie outside the picture."""
    return rng.uniform(-8, np.add(shape[::-1], 8), (50, 2)).astype(np.float32)


@pytest.mark.parametrize("spacing", [5, 8])
def test_corner_strength_equals_its_twin_and_opencv(rng, spacing):
    for shape in SHAPES:
        grey = noise(rng, shape, np.uint8)
        found = fvvcore.corner_strength(grey, spacing)
        assert_allclose(found, reference.corner_strength(grey, spacing), rtol=1e-6)
        peer = cv2.cornerMinEigenVal(grey, 3, ksize=3)[spacing // 2 :: spacing, spacing // 2 :: spacing]
        assert_allclose(found, peer[: len(found), : found.shape[1]] * (255 * 12) ** 2, rtol=1e-3)


def test_vacant_squares_equal_their_twin(rng):
    arguments = rng.random((17, 21)), np.append(rng.uniform(-9, 120, (300, 2)), [[np.nan, 3], [0, 3]], axis=0), 5, 0.3
    assert_array_equal(fvvcore.vacant_squares(*arguments), reference.vacant_squares(*arguments))
    assert fvvcore.vacant_squares([[9, 9, 1], [9, 0, 2]], [[6, 4]], 5, 0.2).tolist() == [[2, 2], [2, 7], [12, 7]]


@pytest.mark.parametrize("steps", [1, 7, 15])
def test_costs_are_shared_among_the_steps_as_by_the_twin_and_none_is_lost(rng, steps):
    a, b, costs = *rng.uniform(0, 9, (2, steps + 1, 150, 2)).astype(np.float32), rng.random((150, 17))
    assert_allclose(fvvcore.share_by_step(a, b, costs), reference.share_by_step(a, b, costs), 1e-6)
    assert_allclose(fvvcore.share_by_step(a, b, costs).sum(axis=0), costs.sum(axis=0), 1e-12)


def test_costs_go_to_the_frames_of_their_steps(rng):
    a, b, costs = *rng.uniform(0, 9, (2, 6, 300, 2)).astype(np.float32), rng.random((300, 3))
    starts = np.repeat(np.uint8([1, 4, 2]), [140, 1, 159])
    found = share_by_frame(a, b, costs, starts, 10)
    assert_allclose(found, twins.share_by_frame(a, b, costs, starts, 10), 1e-6)
    assert found.any(axis=1).tolist() == [False, *[True] * 8, False]
    with pytest.raises(ValueError, match="within the frames"):
        share_by_frame(a, b, costs, starts, 8)


def test_paths_are_traced_as_by_the_twin_and_only_within_the_destinations(rng):
    seeds, starts, destinations = rng.random((9, 2), "f"), np.uint8([0] * 4 + [2] * 5), rng.random((5, 12, 2), "f")
    arguments = seeds, starts, destinations, [8, 5, 3, -4, 0], 3
    assert_array_equal(traced_paths(*arguments), twins.traced_paths(*arguments))
    for offsets in [9, 5, 3, -4, 0], [8, 5, 3, -5, 0]:
        with pytest.raises(ValueError, match="leads outside"):
            traced_paths(seeds, starts, destinations, offsets, 3)


def test_follow_flow_equals_its_twin(rng):
    for shape in SHAPES:
        arguments = points(rng, shape), *flow(rng, shape)
        assert_array_equal(fvvcore.follow_flow(*arguments), reference.follow_flow(*arguments))


def test_each_scale_is_seeded_and_advanced_as_by_the_twins(rng):
    live = [rng.uniform(-9, 90, (count, 2)) for count in (0, 0, 300, 513)]
    seeding = [rng.random(shape) for shape in [(0, 3), (2, 0), (17, 21), (9, 30)]], live, 5, 0.4
    seeds, flows = seed_points(*seeding), [flow(rng, shape) for shape in SHAPES[:4]]
    np.testing.assert_equal(seeds, twins.seed_points(*seeding))
    np.testing.assert_equal(advance_points(live, seeds[::-1], flows), twins.advance_points(live, seeds[::-1], flows))


@pytest.mark.parametrize("length", [2, 15, 16, 17, 96, 108])
def test_histogram_distances_equal_their_twin_and_scipy(rng, length):
    a, b = noise(rng, (20, length), np.float32) / 255, noise(rng, (20, length), np.float32) / 255
    a[:, 0] = 0
    scipy = [
        [
            distance.jensenshannon(p, q, 2) ** 2,
            distance.euclidean(p, q),
            distance.cosine(p, q),
            distance.minkowski(p, q, 4),
        ]
        for p, q in zip(a.astype(float), b.astype(float), strict=True)
    ]
    assert_allclose(reference.histogram_distances(a, b), scipy, atol=1e-12)
    assert_allclose(fvvcore.histogram_distances(a, b), scipy, atol=1e-6)
    assert not fvvcore.histogram_distances(a, a).any()


@pytest.mark.parametrize("steps", [1, 5, 6, 15])
def test_descriptor_distances_equal_their_twin(rng, steps):
    a, b = rng.random((2, 9, 396), np.float32)
    arguments = a, [8, 0, 3], b, [1, 1, 7], steps
    assert_allclose(fvvcore.descriptor_distances(*arguments), reference.descriptor_distances(*arguments), atol=1e-5)
    for stranger in (9, -1):
        with pytest.raises(ValueError, match="not among the 9"):
            fvvcore.descriptor_distances(a, [0], b, [stranger])


FUZZ = {
    "advance_points": lambda d: ([[d.floats(d.n, 2)] * 2, [d.points()] * 2, [d.flow(), d.flow()]], {}),
    "seed_points": lambda d: ([d.planes(2), [d.points(), d.points()], d.whole(1, 9), 0.5], {}),
    "corner_strength": lambda d: ([d.plane(dtype=np.uint8), d.whole(5, 9)], {}),
    "descriptor_distances": lambda d: (
        [d.floats(d.n, 396), d.rng.permutation(d.n), d.floats(d.n, 396), d.rng.permutation(d.n), d.whole(1, 15)],
        {},
    ),
    "follow_flow": lambda d: ([d.floats(d.n, 2), *d.flow()], {}),
    "histogram_distances": lambda d: (d.planes(2), {}),
    "share_by_frame": lambda d: ([*d.floats(2, 6, d.n, 2), d.floats(d.n, 3), d.floats(d.n, top=4).astype("u1"), 8], {}),
    "traced_paths": lambda d: (
        [d.floats(d.n, 2), d.floats(d.n, top=2).astype("u1"), list(d.floats(3, d.n + 2, 2)), [2, 0, 1], 2],
        {},
    ),
    "share_by_step": lambda d: ([*d.floats(2, d.whole(2, 16), d.n, 2), d.floats(d.n, 3)], {}),
    "vacant_squares": lambda d: ([d.plane(), d.points(), d.whole(1, 9), 0.5], {}),
}
