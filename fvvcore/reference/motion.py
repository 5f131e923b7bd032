"""Twins of `fvvcore.motion`."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from fvvcore._checks import Allocator, Array


def median_flow(flow: ArrayLike, *, empty: Allocator = np.empty) -> Array:
    padded = np.pad(np.asarray(flow), [(0, 0), (2, 2), (2, 2)], "edge")
    return np.asarray(np.median(sliding_window_view(padded, (5, 5), (1, 2)), axis=(3, 4)))


def flow_pyramid(flow: ArrayLike, shapes: Sequence[Sequence[int]], *, empty: Allocator = np.empty) -> list[Array]:
    return [_resized(np.asarray(flow, np.float64), shape) for shape in shapes]


def aligned_moments(before: ArrayLike, after: ArrayLike, flow: ArrayLike) -> tuple[float, float, float]:
    a, (dx, dy) = np.asarray(before, np.float64), np.asarray(flow, np.float64)
    y, x = np.indices(a.shape)
    b = _between(np.asarray(after, np.float64), y + dy / 2, x + dx / 2)
    return a.var(), b.var(), np.mean((a - a.mean()) * (b - b.mean()))


def _resized(field: Array, shape: Sequence[int]) -> Array:
    sides = list(zip(shape, field.shape[1:], strict=True))
    y, x = ((np.arange(side // 2) + 0.5) * given / (side // 2) - 0.5 for side, given in sides)
    down, across = (side / given for side, given in sides)
    return np.array([across * _between(field[0], y[:, None], x), down * _between(field[1], y[:, None], x)])


def _between(plane: Array, y: Array, x: Array) -> Array:
    """Bilinear interpolation. Borders repeat."""
    (top, down), (left, across) = np.divmod(y.clip(0, len(plane) - 1), 1), np.divmod(x.clip(0, plane.shape[1] - 1), 1)
    padded, top, left = np.pad(plane, (0, 1), "edge"), top.astype(int), left.astype(int)
    above, below = ((1 - across) * padded[row, left] + across * padded[row, left + 1] for row in (top, top + 1))
    return np.asarray((1 - down) * above + down * below)
