import numpy as np
import pytest
from numpy.testing import assert_allclose

from fvvcore.cells import cell_histograms, packed_cells
from fvvcore.reference import cells as twins
from tests.fvvcore.planes import noise
from tests.fvvcore.test_trajectories import SHAPES, flow


@pytest.mark.parametrize("shape", SHAPES)
def test_cells_equal_their_twins(rng, shape):
    frame = noise(rng, shape, np.uint8), *flow(rng, shape)
    assert_allclose(cell_histograms(*frame), twins.cell_histograms(*frame), rtol=1e-4)
    counts = twins.cell_histograms(*frame, roots=False)
    assert_allclose(cell_histograms(*frame, roots=False), counts, atol=1e-4 * counts.max())


def test_the_packed_cells_of_several_pictures_equal_their_twins(rng):
    greys, flows = [noise(rng, shape, np.uint8) for shape in SHAPES], [flow(rng, shape) for shape in SHAPES]
    for found, expected in zip(packed_cells(greys, flows), twins.packed_cells(greys, flows), strict=True):
        assert found.shape == expected.shape
        assert_allclose(twins.unpacked(found)[0], twins.unpacked(expected)[0], rtol=2**-12)
        assert_allclose(twins.unpacked(found)[1], twins.unpacked(expected)[1], rtol=1e-4)


@pytest.mark.parametrize("speed", [0, 0.01, 1, 1000])
def test_packing_keeps_twelve_bits_of_each_root_at_any_speed(rng, speed):
    frame = noise(rng, (40, 77), np.uint8), *speed * flow(rng, (40, 77))
    roots = np.delete(cell_histograms(*frame)[..., :33], 16, axis=2)  # the patches have HOF's ninth bin
    assert_allclose(twins.unpacked(*packed_cells(frame[:1], [frame[1:]]))[0].reshape(roots.shape), roots, rtol=2**-13)


def test_a_flat_and_still_picture_counts_exactly_nothing_but_stillness():
    counts = cell_histograms(np.full((32, 40), 9, np.uint8), *np.zeros((2, 16, 20)), roots=False)
    assert (counts[..., :33] == 256 * np.eye(33)[16]).all()


def test_arrays_of_another_shape_are_not_written_to(rng):
    with pytest.raises(ValueError, match="the shapes that it is asked for"):
        packed_cells([np.zeros((40, 40), np.uint8)], [flow(rng, (40, 40))], empty=lambda *_: np.empty((1, 1, 16), "u4"))


def frame_of(d):
    return d.plane(least=16, times=2, dtype=np.uint8), np.array(d.planes(2, least=16, dtype=np.float32))


FUZZ = {
    "cell_histograms": lambda d: ([frame_of(d)[0], *frame_of(d)[1]], {}),
    "packed_cells": lambda d: (list(zip(frame_of(d), frame_of(d), strict=True)), {}),
}
