import numpy as np
import pytest

from fvvcore import vqm
from fvvcore.reference import vqm as twin
from tests.fvvcore.planes import near, noise

BLOCKS = [(1, 1), (2, 2), (3, 3), (1, 7), (2, 9), (1, 16), (2, 17), (1, 31), (3, 32), (2, 33), (1, 130)]


def scale_of(dtype):
    return 256 if dtype == np.uint16 else 1


def test_edge_sums_match_their_twin(rng, dtype):
    for rows, columns in BLOCKS:
        luma, scale = noise(rng, (8 * rows + 12, 8 * columns + 12), dtype), scale_of(dtype)
        np.testing.assert_allclose(vqm.edge_sums(luma, scale=scale), twin.edge_sums(luma, scale=scale), rtol=3e-6)


def test_edges_at_the_threshold_fall_into_the_same_map_as_the_twins(rng):
    """Each step is within single precision's error of 5 levels."""
    luma = np.zeros((20, 12 + 16 * 400), np.float32)
    luma[:, 6:-6] = np.repeat(np.cumsum(np.tile([1, -1], 200) * rng.normal(5, 1e-5, 400)) + 100, 16)
    expected = twin.edge_sums(luma)
    assert 100 < np.count_nonzero(expected[2]) < 700
    np.testing.assert_allclose(vqm.edge_sums(luma)[2:], expected[2:], rtol=1e-5)


@pytest.mark.parametrize(("step", "counted"), [(5, 0), (6, 2 * 8 * 24)])
def test_a_clean_step_has_four_times_its_height_and_counts_above_20(step, counted):
    """Its two neighbouring columns see the whole step, and the next two 77% of it."""
    luma = np.full((20, 20), 100, np.uint8)
    luma[:, 10:] += step
    for plane in (luma, luma.T):
        np.testing.assert_allclose(vqm.edge_sums(plane)[2:, 0, 0], [counted, 0], rtol=1e-6)


def test_contrast_sums_match_their_twin(rng, dtype):
    for rows, columns in BLOCKS:
        luma, scale = noise(rng, (4 * rows, 4 * columns), dtype), scale_of(dtype)
        previous = near(rng, luma)
        found, expected = (each.contrast_sums(luma, previous, scale=scale) for each in (vqm, twin))
        exact = dtype == np.uint8
        np.testing.assert_allclose(found, expected, rtol=0 if exact else 1e-6, atol=0 if exact else 2e-4)


@pytest.mark.parametrize("repeats", [(1, 1), (1, 2), (2, 2), (2, 1), (4, 4)])
def test_block_means_match_their_twin(rng, dtype, repeats):
    for blocks in BLOCKS:
        origin = rng.integers(0, 9, 2)
        chroma = noise(rng, -(-(origin + 8 * np.array(blocks)) // repeats), dtype)
        found, expected = (e.block_means(chroma, origin=origin, blocks=blocks, repeats=repeats) for e in (vqm, twin))
        np.testing.assert_allclose(found, expected, rtol=1e-6 if dtype == np.float32 else 0)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda plane: vqm.edge_sums(plane[:12]), "whole blocks"),
        (lambda plane: vqm.contrast_sums(plane[1:], plane[1:]), "whole blocks"),
        (lambda plane: vqm.block_means(plane, origin=(5, 0), blocks=(2, 2)), "do not fit"),
        (lambda plane: vqm.block_means(plane, origin=(0, 0), blocks=(1, 1), repeats=(3, 1)), "repeats"),
    ],
)
def test_blocks_that_do_not_fit_are_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call(np.zeros((20, 20), np.uint8))


FUZZ = {
    "edge_sums": lambda d: ([np.pad(d.plane(times=8), 6, mode="reflect")], {"scale": 4}),
    "contrast_sums": lambda d: (d.planes(2, times=4), {"scale": 4}),
    "block_means": lambda d: (
        [np.pad(d.plane(times=4), (1, 0))],
        {"origin": (d.n % 3, d.n % 3), "blocks": (d.height, d.width), "repeats": (2, 2)},
    ),
}
