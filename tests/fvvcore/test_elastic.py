import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fvvcore
from fvvcore import elastic_distance, elastic_distances, reference
from fvvcore.elastic import path_distances
from fvvcore.reference import elastic as twins
from tests.fvvcore.curves import smooth_curve

BOTH = pytest.mark.parametrize("closed", [False, True])


@BOTH
def test_a_copy_is_at_distance_0_wherever_it_lies(rng, closed):
    curve = smooth_curve(rng, closed)
    assert elastic_distance(curve, curve, closed) == 0
    assert elastic_distance(curve, np.add(curve, [300, -7]), closed) < 1e-10


@BOTH
def test_pace_and_the_number_of_points_hardly_count(closed):
    even = smooth_curve(np.random.default_rng(1), closed, 100)
    uneven = smooth_curve(np.random.default_rng(1), closed, 80, pace=lambda t: (t + 2 * t**2) / 3)
    chords = np.diff(uneven @ [1, 1j])
    half_a_corner = np.sqrt(np.mean(np.angle(chords[1:] / chords[:-1]) ** 2)) / 2  # how far a polygon is off
    assert elastic_distance(even, uneven, closed, scale=True) < half_a_corner < 0.1


def test_a_closed_curve_may_start_anywhere_and_repeat_its_first_point_or_not(rng):
    curve = smooth_curve(rng, True, pace=np.square)
    assert elastic_distance(curve, np.roll(curve[:-1], 17, axis=0), closed=True) < 1e-10


@pytest.mark.parametrize(("a", "b"), [(4, 9), (1, 1.001), (50, 0)])
def test_parallel_segments_are_apart_by_the_difference_of_their_roots(a, b):
    line = np.linspace([0, 0], [0.6, 0.8], 15)
    assert elastic_distance(a * line, b * line[[0, 1, 5, -1]] + 3) == pytest.approx(abs(a**0.5 - b**0.5), abs=1e-12)


@BOTH
def test_scale_and_rotation_count_unless_they_are_normalised(rng, closed):
    curve = smooth_curve(rng, closed)
    other = 3 * curve @ [[0.6, 0.8], [-0.8, 0.6]]
    assert elastic_distance(curve, other, closed, scale=True, rotation=True) < 1e-10
    assert elastic_distance(curve, other, closed, scale=True) > 0.1
    assert elastic_distance(curve, other, closed, rotation=True) > 0.1


def test_a_corner_moved_along_a_path_costs_what_the_best_warp_leaves():
    early, late = [[0, 0], [1, 0], [1, 2]], [[0, 0], [2, 0], [2, 1]]
    assert elastic_distance(early, late) == pytest.approx(np.sqrt(2) * (np.sqrt(2) - 1), abs=1e-5)


@pytest.mark.parametrize("rotation", [False, True])
@pytest.mark.parametrize(("closed", "segments", "step"), [(False, 13, 6), (False, 1, 6), (True, 6, 3), (True, 5, 1)])
def test_the_kernel_equals_its_twin(rng, closed, rotation, segments, step):
    a, b = rng.normal(size=(2, 5, 9, 2)).cumsum(axis=2)
    options = {"closed": closed, "scale": step == 3, "rotation": rotation, "segments": segments, "longest_step": step}
    assert_allclose(elastic_distances(a, b, **options), reference.elastic_distances(a, b, **options), atol=2e-5)


@BOTH
def test_a_batch_gives_each_pairs_own_distance(rng, closed):
    a, b = rng.normal(size=(2, 37, 12, 2))
    singly = [elastic_distance(one, other, closed, rotation=True) for one, other in zip(a, b, strict=True)]
    assert_array_equal(elastic_distances(a, b, closed, rotation=True), singly)
    assert elastic_distances(a[:0], b[:0], closed).shape == (0,)


@pytest.mark.parametrize("curve", [np.zeros((2, 9)), np.zeros((1, 2)), np.full((5, 2), np.nan), np.zeros(4)])
def test_what_is_no_curve_is_refused(curve):
    with pytest.raises(ValueError, match=r"shape \(n, 2\)|NaN"):
        fvvcore.elastic_distance(curve, np.eye(2))


@pytest.mark.parametrize(("steps", "slope"), [(1, 4), (7, 6), (15, 4)])
def test_path_distances_equal_their_twin_and_the_general_kernel(rng, steps, slope):
    moves = rng.normal(size=(2, steps + 1, 37, 2)) * (rng.random((2, steps + 1, 37, 1)) < 0.8)  # with pauses
    moves[0, :, 0] = moves[:, :, 1] = 0
    a, b = (500 + moves.cumsum(axis=1)).astype(np.float32)
    found = path_distances(a, b, longest_step=slope)
    assert_allclose(found[:4], twins.path_distances(a[:, :4], b[:, :4], longest_step=slope), atol=2e-5)
    general = elastic_distances(a.swapaxes(0, 1), b.swapaxes(0, 1), segments=steps, longest_step=slope)
    assert_allclose(found, general, atol=2e-5)
    assert not path_distances(a, a).any()


FUZZ = {
    "path_distances": lambda d: ([*d.floats(2, d.whole(2, 16), d.n, 2)], {"longest_step": d.whole(1, 6)}),
    "elastic_distance": lambda d: (
        [d.floats(d.n + 1, 2), d.floats(d.height + 1, 2), *(d.rng.random(3) < 0.5)],
        {"segments": d.whole(1, 20), "longest_step": d.whole(1, 6)},
    ),
    "elastic_distances": lambda d: (
        [d.floats(d.n, 5, 2), d.floats(d.n, 2, 2), *(d.rng.random(3) < 0.5)],
        {"segments": d.whole(1, 9), "longest_step": d.whole(1, 6)},
    ),
}
