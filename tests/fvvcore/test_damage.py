import numpy as np
import pytest
from numpy.testing import assert_allclose

import fvvcore
from fvvcore import reference
from fvvcore.damage import SHARES, TERMS, Features

GRIDS = [(1, 1), (2, 3), (3, 4), (5, 9), (12, 17)]


def features_of(luma):
    grey = np.zeros([side // 4 for side in luma.shape])
    return fvvcore.block_features(luma, fvvcore.band_pyramid(luma, 1)[0][1], grey, grey)[1]


@pytest.mark.parametrize("grid", GRIDS)
def test_the_features_equal_their_twins(rng, grid):
    planes = [rng.integers(0, 40, (grid[0] * k, grid[1] * k)).astype(np.float32) for k in (4, 2, 1, 1)]
    for found, expected in zip(fvvcore.block_features(*planes), reference.block_features(*planes), strict=True):
        assert_allclose(found, expected, atol=1e-4)


@pytest.mark.parametrize("grid", GRIDS)
def test_the_damage_and_its_blame_equal_their_twins(rng, grid):
    for _ in range(20):  # each feature at a level of its own, so that every ramp is met on its slope and at its ends
        ours, theirs = rng.uniform(0.5, 1, (2, 10, *grid)) * rng.lognormal(0, 1.5, (2, 10, 1, 1))
        ours[Features._fields.index("black")] /= 30
        arguments = ours, theirs, *rng.uniform(0, 3, (2, *grid)), *rng.uniform(0, 1, (2, *grid))
        terms, shares, _ = found = fvvcore.block_damage(*arguments)
        for one, other in zip(found, reference.block_damage(*arguments), strict=True):
            assert_allclose(one, other, 1e-4, 1e-4)
        powers = [1, 2, 4, 8, 8, 1]
        assert_allclose(fvvcore.blame(terms, powers, shares), reference.blame(terms, powers, shares), 1e-12, 1e-15)


@pytest.mark.parametrize("grid", GRIDS)
def test_flicker_equals_its_twin(rng, grid):
    change, slope, miss = rng.exponential([[[1]], [[1]], [[16]]], (3, *grid))
    arguments = change, rng.normal(0, 2, (2, 2, *grid)), slope, miss
    assert_allclose(fvvcore.block_flicker(*arguments), reference.block_flicker(*arguments), atol=1e-6)


def test_a_ramp_has_its_slopes_and_no_detail():
    y, x = np.indices((48, 48), np.float32)
    found = Features(*features_of(100 + 3 * x - 2 * y)[:, 5, 6])
    assert found == pytest.approx(Features(100 + 3 * 25.5 - 2 * 21.5, 0, 0, 0, 3, 2, 0, 0, 0, 0), abs=1e-4)


def test_equal_pictures_have_no_damage_and_a_black_one_is_a_hole(rng):
    seen, (none, whole) = features_of(rng.uniform(50, 200, (32, 32))), np.indices((2, 8, 8))[0]
    assert not fvvcore.block_damage(seen, seen, none, none, whole, none)[0].any()
    terms, shares, _ = fvvcore.block_damage(features_of(np.zeros((32, 32))), seen, none, none, whole, whole)
    assert (terms[TERMS.index("hole")] == 1).all()
    assert (shares[SHARES.index("holes")] == 1).all()


def test_blame_divides_the_minkowski_mean_by_who_adds_to_it():
    shares = np.eye(5)[:, None, :4]
    assert_allclose(fvvcore.blame([[[3, 4, 0, 0]]], [2], shares), [2.5 * np.array([9, 16, 0, 0, 0]) / 25])


FUZZ = {
    "blame": lambda d: ([d.grids(2), [8, 1], d.grids(5)], {}),
    "block_damage": lambda d: ([d.grids(10), d.grids(10), *d.grids(4)], {}),
    "block_features": lambda d: ([d.plane(times=4), d.plane(times=2), *d.planes(2)], {}),
    "block_flicker": lambda d: ([d.plane(), [d.flow(), d.flow()], *d.planes(2)], {}),
}
