import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fvvcore
from fvvcore import reference
from fvvcore.pruning import Pruning, kept_partners, kept_paths
from fvvcore.reference import pruning as twins

WANGS = Pruning(1, 400, 400, 3**0.5, 50, 20, 0.7)
TIME = np.arange(16)


def level_paths(*xs):
    return np.dstack([30 + np.transpose(xs), np.full((16, len(xs)), 30)])


@pytest.mark.parametrize("length", [1, 2, 16])
def test_path_statistics_equal_their_twins(rng, length):
    paths = (1000 + rng.normal(0, 2, (length, 37, 2)).cumsum(axis=0)).astype(np.float32)
    for found, expected in zip(fvvcore.path_statistics(paths), reference.path_statistics(paths), strict=True):
        assert_allclose(found, expected, rtol=1e-5)


def test_static_erratic_jumping_and_departing_trajectories_are_pruned():
    x = {"static": 0.3 * TIME, "steady": TIME, "erratic": 12 * TIME, "jumping": 25 * (TIME > 7), "gone": -3 * TIME}
    assert kept_paths(level_paths(*x.values()), WANGS).tolist() == [1]
    assert kept_paths(level_paths(*x.values()), WANGS._replace(factor=2)).tolist() == [0, 1]


def test_a_partner_that_strays_or_stalls_is_lost_and_one_that_moves_alone_counts():
    pairs = [(TIME, 1.2 * TIME), (TIME, -TIME), (TIME, 0.2 * TIME), (0 * TIME, 0 * TIME), (0 * TIME, TIME)]
    rows, lost = kept_partners(*(level_paths(*side) for side in zip(*pairs, strict=True)), WANGS, 10, 0.25)
    assert (rows.tolist(), lost.tolist()) == ([0, 4], [1, 2])


@pytest.mark.parametrize("points", [2, 8, 9, 16])
def test_the_verdicts_are_the_twins(rng, points):
    steps = rng.standard_t(2, (2, points, 203, 2)) * rng.uniform(0, 2, (2, 1, 203, 1))
    a, b = (rng.uniform(0, 90, (203, 2)) + steps.cumsum(axis=1)).astype(np.float32)
    pruning = Pruning(2**0.5, 90, 70, 2, 9, 4, 0.5)
    assert_array_equal(kept_paths(a, pruning), twins.kept_paths(a, pruning))
    found = kept_partners(a, b, pruning, 4, 0.5)
    np.testing.assert_equal(found, twins.kept_partners(a, b, pruning, 4, 0.5))
    assert len(found[0]) > 5 < len(found[1])


FUZZ = {
    "kept_partners": lambda d: ([*d.floats(2, d.height, d.n, 2), WANGS, 10, 0.25], {}),
    "kept_paths": lambda d: ([d.floats(d.height, d.n, 2), WANGS], {}),
    "path_statistics": lambda d: ([d.floats(d.height, d.n, 2)], {}),
}
