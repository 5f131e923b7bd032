import cv2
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
    pyramids = [[noise(rng, 2 * np.array(shape), np.uint8), plane] for plane in (a, b)]
    assert_allclose(fvvcore.block_flow(*pyramids, [1, 2]), reference.block_flow(*pyramids, [1, 2]), atol=3e-3)
    for halved, given in ((False, moves), (True, flow(rng, 2 * np.array(shape)))):
        both = (module.warped_error(a, b, given, halved=halved) for module in (fvvcore, reference))
        for found, expected in zip(*both, strict=True):
            assert_allclose(found, expected, atol=3e-3)
    for depth in (1, 3, 10, 17):
        grids = rng.uniform(0, 255, (depth, *moves.shape[1:]))
        assert_allclose(fvvcore.fetch_blocks(grids, 3 * moves), reference.fetch_blocks(grids, 3 * moves), atol=3e-3)


def test_a_warp_is_scipys(rng):
    plane, moves = noise(rng, (20, 36), np.float32), flow(rng, (20, 36))
    dx, dy = ndimage.zoom(moves, (1, 4, 4), order=1, mode="nearest", grid_mode=True)
    expected = ndimage.map_coordinates(plane, np.indices(plane.shape) + np.array([dy, dx]), order=1, mode="nearest")
    assert_allclose(fvvcore.warped_error(np.zeros_like(plane), plane, moves)[0], -expected, atol=3e-3)


def test_fetching_is_opencvs_cubic(rng):
    grid, moves = noise(rng, (5, 9), np.float32), rng.integers(-48, 48, (2, 5, 9)) / 8  # on OpenCV's 32 steps
    y, x = np.float32(np.indices(grid.shape) + moves[::-1] / 4)
    expected = cv2.remap(grid, x, y, cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE)
    assert_allclose(fvvcore.fetch_blocks([grid], moves)[0], expected, atol=3e-3)


def test_the_flow_is_twice_a_known_shift_of_the_halves():
    y, x = np.indices((48, 64))

    def waves(dx, dy):
        return 30 * np.sin((x + dx) / 3) + 30 * np.cos((y + dy) / 4)

    dx, dy = fvvcore.block_flow([waves(1.25, -0.5)], [waves(0, 0)], [5])
    assert_allclose(dx / 2, 1.25, atol=0.1)
    assert_allclose(dy / 2, -0.5, atol=0.1)


def test_wild_flow_does_not_leave_the_plane():
    moves, ones = np.resize([np.nan, np.inf, -np.inf, 1e30], (2, 2, 3)), np.ones((8, 12))
    assert not fvvcore.warped_error(ones, ones, moves)[0].any()
    assert_allclose(fvvcore.fetch_blocks(np.ones((1, 2, 3)), moves), 1)
    with pytest.raises(ValueError, match=r"flow must be of shape \(2, 2, 4\)"):
        fvvcore.warped_error(np.ones((8, 16)), np.ones((8, 16)), moves)


FUZZ = {
    "block_flow": lambda d: (
        [*([d.plane(times=8), d.plane(times=4)] for _ in "ab"), [1, 2]],
        {"contrast": 8, "stiffness": 0.5},
    ),
    "fetch_blocks": lambda d: ([d.grids(d.n), d.flow()], {}),
    "warped_error": lambda d: ([*d.planes(2, times=4), d.flow()], {}),
}
