import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import ndimage

import fvvcore
from fvvcore import reference
from tests.fvvcore.planes import noise

SHAPES = [(4, 4), (8, 12), (12, 16), (16, 20), (20, 36), (8, 68)]


def flow(rng, shape):
    return rng.normal(0, 2, (2, shape[0] // 4, shape[1] // 4))


@pytest.mark.parametrize("shape", SHAPES)
def test_each_kernel_equals_its_twin(rng, shape):
    a, b, moves = noise(rng, shape, np.uint8), noise(rng, shape, np.float32), flow(rng, shape)
    assert_allclose(fvvcore.warp_by_blocks(a, moves), reference.warp_by_blocks(a, moves), atol=3e-3)
    assert_allclose(fvvcore.refine_flow(a, b, moves, steps=2), reference.refine_flow(a, b, moves, steps=2), atol=3e-3)
    for found, expected in zip(fvvcore.block_activity(b), reference.block_activity(b), strict=True):
        assert_allclose(found, expected, atol=1e-4)


def test_a_warp_is_scipys(rng):
    plane, moves = noise(rng, (20, 36), np.float32), flow(rng, (20, 36))
    dx, dy = ndimage.zoom(moves, (1, 4, 4), order=1, mode="nearest", grid_mode=True)
    expected = ndimage.map_coordinates(plane, np.indices(plane.shape) + np.array([dy, dx]), order=1, mode="nearest")
    assert_allclose(fvvcore.warp_by_blocks(plane, moves), expected, atol=3e-3)


def test_refinement_finds_a_known_shift():
    y, x = np.indices((48, 64))

    def waves(dx, dy):
        return 30 * np.sin((x + dx) / 3) + 30 * np.cos((y + dy) / 4)

    dx, dy = fvvcore.refine_flow(waves(1.25, -0.5), waves(0, 0), np.zeros((2, 12, 16)), steps=5)
    assert_allclose(dx, 1.25, atol=0.1)
    assert_allclose(dy, -0.5, atol=0.1)


def test_a_ramp_has_its_slopes_and_no_detail():
    y, x = np.indices((16, 16), np.float32)
    assert_allclose(fvvcore.block_activity(3 * x - 2 * y)[1][:, 1, 2], [3 * 9.5 - 2 * 5.5, 0, 3, 2], atol=1e-5)


def test_wild_flow_does_not_leave_the_plane():
    moves = np.resize([np.nan, np.inf, -np.inf, 1e30], (2, 2, 3))
    assert (fvvcore.warp_by_blocks(np.ones((8, 12)), moves) == 1).all()
    with pytest.raises(ValueError, match=r"flow must be of shape \(2, 2, 4\)"):
        fvvcore.warp_by_blocks(np.ones((8, 16)), moves)
