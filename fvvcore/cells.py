"""Histograms of gradients and of flow in cells of 16x16 pixels. The flow is as in `fvvcore.trajectories`."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from fvvcore._backend import kernel
from fvvcore._checks import Array
from fvvcore._native import cells as native
from fvvcore.trajectories import PATCH, _bytes, _floats

RECORD = 37

Allocator = Callable[[tuple[int, ...], DTypeLike], Array]


class PackedCells(NamedTuple):
    """A patch is the 2x2 cells that tile 32x32 pixels, taken by x and then by y."""

    # uint32, 16 for each cell, which fill a line of the cache. Word 4k + h has the roots of histogram h's bins k and
    # k + 4, in its low and high half, as floats with 4 bits of exponent and 12 of fraction.
    roots: Array
    # float32, 8 for each patch: what scales each histogram to norm 1, then its cells' ninth bins of HOF, scaled.
    patches: Array


@kernel
def cell_histograms(grey: ArrayLike, dx: ArrayLike, dy: ArrayLike, *, roots: bool = True) -> NDArray[np.float32]:
    """HOG, HOF, MBHx and MBHy of the 16x16 cell at every eighth row and column, for `describe_step`.

    A cell has 37 values: the square roots of its 8 + 9 + 8 + 8 bins, each first raised by 0.05, and then each
    histogram's sum. Without `roots` the bins are as counted and the sums are 1/4, so `describe_step` scales nothing.
    """
    samples, across, down = _planes(grey, dx, dy)
    out = np.empty((samples.shape[0] // 8 - 1, samples.shape[1] // 8 - 1, RECORD), np.float32)
    native.cell_histograms(samples, across, down, out, roots)
    return out


@kernel
def packed_cells(grey: ArrayLike, dx: ArrayLike, dy: ArrayLike, *, empty: Allocator = np.empty) -> PackedCells:
    """`cell_histograms` to 12 bits, for `structural_distances`, in arrays that `empty` gives."""
    samples, across, down = _planes(grey, dx, dy)
    rows, columns = samples.shape[0] // 8 - 1, samples.shape[1] // 8 - 1
    shapes = (rows, columns, 16), (rows - 2, columns - 2, 8)
    out = PackedCells(empty(shapes[0], np.uint32), empty(shapes[1], np.float32))
    if (out.roots.shape, out.patches.shape) != shapes:
        raise ValueError("empty must give arrays of the shapes that it is asked for.")
    native.packed_cells(samples, across, down, *out)
    return out


def _planes(grey: ArrayLike, dx: ArrayLike, dy: ArrayLike) -> tuple[Array, Array, Array]:
    samples, across, down = map(np.ascontiguousarray, (_bytes(grey), *_floats(dx=dx, dy=dy)))
    if across.shape != (samples.shape[0] // 2, samples.shape[1] // 2):
        raise ValueError(f"flow of shape {across.shape} is not half the size of grey of shape {samples.shape}.")
    if min(samples.shape) < PATCH:
        raise ValueError(f"descriptors need at least {PATCH}x{PATCH} samples, not a shape of {samples.shape}.")
    return samples, across, down
