"""Determinant-of-Hessian key points, and their partners in another picture. Points are whole x and y."""

import math
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

import fvvcore
from fvvcore.blocks import cell_peaks, coarse_levels
from fvvqa._typing import Array

Pyramid = dict[int, Array]  # luma, by how many times it has been shrunk

DETECTION = 2  # the level of the key points
COARSEST = 8  # the level of the wide search
CONTEXT = 16  # the side of its blocks: far wider than a patch, so that a damaged patch is placed by its surroundings
LEAST_CELL = 4  # in pixels of the detection's level


def pyramid(luma: Array) -> Pyramid:
    half, eighth = coarse_levels(luma)
    return {1: luma, 2: half, 8: eighth}


def key_points(picture: Pyramid, most: int) -> Array:
    """The strongest blob or saddle in each cell of a grid of at most `most` cells, as (rows, columns, 2)."""
    strength = fvvcore.blob_strength(picture[DETECTION])
    rows, columns = _grid(strength.shape[0], strength.shape[1], most)
    return DETECTION * cell_peaks(strength, rows=rows, columns=columns) + DETECTION // 2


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
    wide = wide.reshape(leaders.shape).repeat(sharing, 0).repeat(sharing, 1)[: len(grid), : grid.shape[1]]
    shifts, _ = refined(points, wide.reshape(-1, 2), 2, patch // 2, COARSEST // 2)
    shifts, correlation = refined(points, shifts, 1, patch, 1)

    # Repeated patterns and long edges mislead the coarse search, so a point that moves alone tries its neighbours' way.
    usual = np.sort(shifts.T.take(_around(*grid.shape[:2]), axis=1))[..., 4].T  # the median
    alone = np.flatnonzero((usual[:, 0] != shifts[:, 0]) | (usual[:, 1] != shifts[:, 1]))
    other_shifts, other_correlation = refined(points[alone], usual[alone], 1, patch, 1)
    better = other_correlation > correlation[alone]
    shifts[alone[better]], correlation[alone[better]] = other_shifts[better], other_correlation[better]
    return points + shifts, correlation


def _grid(height: int, width: int, most: int) -> tuple[int, int]:
    side = max(math.sqrt(height * width / most), LEAST_CELL)
    rows = min(max(int(height / side), 1), most)
    return rows, min(max(int(width / side), 1), most // rows)


@lru_cache(8)
def _around(rows: int, columns: int) -> Array:
    """The numbers of the 3x3 cells about each, with the grid mirrored about its last ones."""
    cells = np.pad(np.arange(rows * columns).reshape(rows, columns), 1, "reflect")
    return sliding_window_view(cells, (3, 3)).reshape(-1, 9)
