from copy import deepcopy

import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial import distance

import fvvcore
from fvvcore import reference
from fvvcore.trajectories import HISTOGRAMS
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
    arguments = rng.random((7, 11)), np.append(rng.uniform(-9, 70, (60, 2)), [[np.nan, 3], [0, 3]], axis=0), 5, 0.3
    assert_array_equal(fvvcore.vacant_squares(*arguments), reference.vacant_squares(*arguments))
    assert fvvcore.vacant_squares([[9, 9, 1], [9, 0, 2]], [[6, 4]], 5, 0.2).tolist() == [[2, 2], [2, 7], [12, 7]]


@pytest.mark.parametrize("steps", [1, 7, 15])
def test_costs_are_shared_among_the_steps_as_by_the_twin_and_none_is_lost(rng, steps):
    a, b, costs = *rng.uniform(0, 9, (2, steps + 1, 20, 2)).astype(np.float32), rng.random((20, 17))
    assert_allclose(fvvcore.share_by_step(a, b, costs), reference.share_by_step(a, b, costs), 1e-6)
    assert_allclose(fvvcore.share_by_step(a, b, costs).sum(axis=0), costs.sum(axis=0), 1e-12)


def test_follow_flow_equals_its_twin(rng):
    for shape in SHAPES:
        arguments = points(rng, shape), *flow(rng, shape)
        assert_array_equal(fvvcore.follow_flow(*arguments), reference.follow_flow(*arguments))


def test_descriptors_equal_their_twins(rng):
    for shape in SHAPES:
        ours, twins = np.zeros((2, 50, 396), np.float32)
        for step in (0, 4, 5, 14):
            frame, centres = (noise(rng, shape, np.uint8), *flow(rng, shape)), points(rng, shape)
            cells, twin_cells = fvvcore.cell_histograms(*frame), reference.cell_histograms(*frame)
            assert_allclose(cells, twin_cells, rtol=1e-4)
            fvvcore.describe_step(cells, centres, step, ours)
            reference.describe_step(twin_cells, centres, step, twins)
        assert_allclose(ours, twins, atol=1e-5)


def test_a_ramp_in_steady_motion_has_the_descriptor_of_the_specification():
    grey = np.tile(np.arange(0, 192, 3, dtype=np.uint8), (64, 1))  # a gradient of 6, to the right
    dx, dy = np.full((2, 32, 32), [[[-1]], [[3**0.5]]], np.float32)  # 2 pixels, at 120 degrees
    descriptor = np.zeros((1, 396), np.float32)
    for step in range(15):
        fvvcore.describe_step(fvvcore.cell_histograms(grey, dx, dy), [[32, 32]], step, descriptor)
    per_pixel = {"hog": [6, *[0] * 7], "hof": [0, 0, 2 / 3, 4 / 3, *[0] * 5], "mbhx": [0] * 8, "mbhy": [0] * 8}
    for name, bins in per_pixel.items():
        patch = np.tile(256 * np.array(bins) + 0.05, 4)
        assert_allclose(descriptor[0, HISTOGRAMS[name]], np.tile(np.sqrt(patch / patch.sum()), 3), atol=1e-5)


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


def test_wild_points_and_flow_do_not_leave_the_arrays(rng):
    wild = np.array([[np.nan, np.inf], [-np.inf, 1e30]], np.float32)
    dx, dy = flow(rng, (32, 40))
    assert fvvcore.follow_flow(wild, dx, dy)[1, 1] == np.float32(1e30)
    descriptors = np.zeros((2, 396), np.float32)
    fvvcore.describe_step(fvvcore.cell_histograms(noise(rng, (32, 40), np.uint8), dx, dy), wild, 0, descriptors)
    assert np.linalg.norm(descriptors, axis=1) == pytest.approx(0.4)
    with pytest.raises(ValueError, match="descriptors must be"):
        fvvcore.describe_step(np.ones((5, 5, 37)), wild, 0, descriptors[:1])


def test_cohorts_extend_as_their_twins_do(rng):
    shape = 38, 77
    cells = fvvcore.cell_histograms(noise(rng, shape, np.uint8), *flow(rng, shape))
    ours = [
        (rng.uniform(0, 40, (16, count, 2)).astype(np.float32), np.zeros((count, 396), np.float32), step)
        for count, step in [(30, 14), (1, 5), (19, 0)]
    ]
    twins, destinations = deepcopy(ours), points(rng, shape)
    fvvcore.extend_cohorts(cells, destinations, ours)
    reference.extend_cohorts(cells, destinations, twins)
    for found, expected in zip(ours, twins, strict=True):
        assert_array_equal(found[0], expected[0])
        assert_allclose(found[1], expected[1], atol=1e-5)
    with pytest.raises(ValueError, match="a destination for each"):
        fvvcore.extend_cohorts(cells, destinations[1:], ours)


@pytest.mark.parametrize("length", [1, 2, 16])
def test_path_statistics_equal_their_twins(rng, length):
    paths = (1000 + rng.normal(0, 2, (length, 37, 2)).cumsum(axis=0)).astype(np.float32)
    for found, expected in zip(fvvcore.path_statistics(paths), reference.path_statistics(paths), strict=True):
        assert_allclose(found, expected, rtol=1e-5)


@pytest.mark.parametrize("steps", [1, 5, 6, 15])
def test_descriptor_distances_equal_their_twin(rng, steps):
    a, b = rng.random((2, 9, 396), np.float32)
    arguments = a, [8, 0, 3], b, [1, 1, 7], steps
    assert_allclose(fvvcore.descriptor_distances(*arguments), reference.descriptor_distances(*arguments), atol=1e-5)
    for stranger in (9, -1):
        with pytest.raises(ValueError, match="not among the 9"):
            fvvcore.descriptor_distances(a, [0], b, [stranger])
