"""Histograms of gradients and of flow in cells of 16x16 pixels. The flow is as in `fvvcore.trajectories`."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fvvcore import _checks
from fvvcore._backend import kernel
from fvvcore._checks import Allocator, Array
from fvvcore._native import cells as native
from fvvcore.resampling import MOST_LEVELS
from fvvcore.trajectories import PATCH, _bytes, _floats

RECORD, WORDS = 37, 16  # of a cell, and of a packed one


@kernel
def cell_histograms(grey: ArrayLike, dx: ArrayLike, dy: ArrayLike, *, roots: bool = True) -> NDArray[np.float32]:
    """HOG, HOF, MBHx and MBHy of the 16x16 cell at every eighth row and column, for `describe_step`.

    A cell has 37 values: the square roots of its 8 + 9 + 8 + 8 bins, each first raised by 0.05, and then each
    histogram's sum. Without `roots` the bins are as counted and the sums are 1/4, so `describe_step` scales nothing.
    """
    samples, across, down = map(np.ascontiguousarray, (_bytes(grey), *_floats(dx=dx, dy=dy)))
    out = np.empty((*_grid(samples.shape, across.shape), RECORD), np.float32)
    native.cell_histograms(samples, across, down, out, roots)
    return out


@kernel
def packed_cells(greys: Sequence[ArrayLike], flows: Sequence[ArrayLike], *, empty: Allocator = np.empty) -> list[Array]:
    """`cell_histograms` to 12 bits, of a frame at each scale, for `structural_distances`. `empty` gives the arrays.

    For H x W cells, an array is uint32 of shape (H + ceil(H / 2), W, 16). In the first H rows, a cell fills a line of
    the cache: word 4k + h has the roots of histogram h's bins k and k + 4 in its low and high half, as floats with 4
    bits of exponent and 12 of fraction. Then come 8 float32 for each of the (H - 2) x (W - 2) patches: what scales each
    of its histograms to norm 1, and its four cells' ninth bins of HOF, scaled. The rest is 0.
    """
    planes = [np.ascontiguousarray(_bytes(grey)) for grey in greys]
    fields = [_checks.stack(flow, "flow", 2) for flow in flows]
    if not len(planes) == len(fields) <= MOST_LEVELS:
        raise ValueError(f"there must be at most {MOST_LEVELS} pictures, and a flow for each.")
    grids = [_grid(plane.shape, field.shape[1:]) for plane, field in zip(planes, fields, strict=True)]
    out = [_checks.allocated(empty, (rows + -(-rows // 2), columns, WORDS), np.uint32) for rows, columns in grids]
    native.packed_cells(planes, fields, out)
    return out


def _grid(grey: tuple[int, ...], flow: tuple[int, ...]) -> tuple[int, int]:
    """The rows and columns of cells, for planes of these shapes."""
    if flow != (grey[0] // 2, grey[1] // 2):
        raise ValueError(f"flow of shape {flow} is not half the size of grey of shape {grey}.")
    if min(grey) < PATCH:
        raise ValueError(f"descriptors need at least {PATCH}x{PATCH} samples, not a shape of {grey}.")
    return grey[0] // 8 - 1, grey[1] // 8 - 1
