"""Determinant-of-Hessian key points, and their partners in another picture. Points are whole x and y."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

import fvvcore
from fvvqa._typing import Array

Pyramid = dict[int, Array]  # luma, by how many times it has been shrunk

DETECTION = 2  # the level of the key points
COARSEST = 8  # the level of the wide search
CONTEXT = 16  # the side of its blocks: far wider than a patch, so that a damaged patch is placed by its surroundings
LEAST_CELL = 4  # in pixels of the detection's level


def pyramid(luma: Array) -> Pyramid:
    half = _halved(luma)
    return {1: luma, 2: half, 8: _halved(_smoothed(_halved(half)))}


def key_points(picture: Pyramid, most: int) -> Array:
    """The strongest blob or saddle in each cell of a grid of at most `most` cells, as (rows, columns, 2)."""
    strength = fvvcore.blob_strength(picture[DETECTION])
    rows, columns = _grid(strength.shape[0], strength.shape[1], most)
    height, width = strength.shape[0] // rows, strength.shape[1] // columns
    top, left = strength.shape[0] % rows // 2, strength.shape[1] % columns // 2
    covered = strength[top : top + rows * height, left : left + columns * width]
    cells = covered.reshape(rows, height, columns, width).swapaxes(1, 2).reshape(rows, columns, -1)
    row, column = np.indices((rows, columns))
    y, x = np.divmod(cells.argmax(axis=2), width)
    peaks = np.dstack([left + column * width + x, top + row * height + y])
    return np.asarray(DETECTION * peaks + DETECTION // 2)


def partners(
    source: Pyramid, target: Pyramid, grid: Array, *, patch: int, search: int, noise: float, sharing: int = 1
) -> tuple[Array, Array]:
    """Where the patch of each point of `grid` is found in `target`, as (n, 2), and its correlation there.

    Each square of `sharing` points a side has one wide search, which suits a grid that is much finer than its blocks.
    """

    def refined(points: Array, shifts: Array, level: int, side: int, radius: int) -> tuple[Array, Array]:
        starts = points // level
        found, correlation = fvvcore.match_blocks(
            source[level], target[level], starts, starts + shifts // level, side=side, radius=radius, floor=noise
        )
        return level * (found - starts), correlation

    points, leaders = grid.reshape(-1, 2), grid[::sharing, ::sharing]
    wide, _ = refined(leaders.reshape(-1, 2), np.zeros(2, np.intp), COARSEST, CONTEXT, search // COARSEST)
    row, column = np.indices(grid.shape[:2]).reshape(2, -1) // sharing
    shifts, _ = refined(points, wide.reshape(leaders.shape)[row, column], 2, patch // 2, COARSEST // 2)
    shifts, correlation = refined(points, shifts, 1, patch, 1)

    # Repeated patterns and long edges mislead the coarse search, so a point that moves alone tries its neighbours' way.
    usual = _median_around(shifts.reshape(grid.shape)).reshape(-1, 2)
    alone = np.flatnonzero((usual != shifts).any(axis=1))
    other_shifts, other_correlation = refined(points[alone], usual[alone], 1, patch, 1)
    better = other_correlation > correlation[alone]
    shifts[alone[better]], correlation[alone[better]] = other_shifts[better], other_correlation[better]
    return points + shifts, correlation


def _grid(height: int, width: int, most: int) -> tuple[int, int]:
    side = max(math.sqrt(height * width / most), LEAST_CELL)
    rows = min(max(int(height / side), 1), most)
    return rows, min(max(int(width / side), 1), most // rows)


def _median_around(shifts: Array) -> Array:
    around = sliding_window_view(np.pad(shifts, [(1, 1), (1, 1), (0, 0)], "reflect"), (3, 3), axis=(0, 1))
    return np.asarray(np.median(around, axis=(3, 4)), np.intp)


def _halved(plane: Array) -> Array:
    height, width = plane.shape
    even = np.pad(plane, [(0, height % 2), (0, width % 2)], "edge") if height % 2 or width % 2 else plane
    return fvvcore.resample(even, [side // 2 for side in even.shape])


def _smoothed(plane: Array) -> Array:
    """By the binomial filter 1, 2, 1 along both axes."""
    sums = np.pad(plane, 1, "edge")
    for _ in range(2):
        sums = sums[1:] + sums[:-1]
        sums = sums[:, 1:] + sums[:, :-1]
    return np.asarray(sums / 16)
