"""Twin of `fvvcore.blocks`."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from fvvcore._checks import Array
from fvvcore.blocks import COARSEST, CONTEXT, INERTIA
from fvvcore.reference.grids import smoothed


def coarse_levels(plane: ArrayLike) -> tuple[Array, Array]:
    half = _halved(np.asarray(plane, np.float64))
    around = sliding_window_view(np.pad(_halved(half), 1, "edge"), (3, 3))
    return half, _halved(around @ [1, 2, 1] @ [1, 2, 1] / 16)


def cell_peaks(plane: ArrayLike, *, rows: int, columns: int) -> Array:
    samples = np.asarray(plane)
    (height, top), (width, left) = divmod(samples.shape[0], rows), divmod(samples.shape[1], columns)
    cells = sliding_window_view(samples, (height, width))[top // 2 :: height, left // 2 :: width][:rows, :columns]
    y, x = np.divmod(cells.reshape(rows, columns, -1).argmax(axis=2), width)
    row, column = np.indices((rows, columns))
    return np.dstack([left // 2 + column * width + x, top // 2 + row * height + y])


def blob_strength(plane: ArrayLike) -> Array:
    padded = np.pad(smoothed(np.asarray(plane, np.float64)), 1, "edge")
    xx, yy = np.diff(padded, 2, axis=1)[1:-1], np.diff(padded, 2, axis=0)[:, 1:-1]
    xy = (padded[2:, 2:] + padded[:-2, :-2] - padded[2:, :-2] - padded[:-2, 2:]) / 4
    return np.asarray(np.abs(xx * yy - xy * xy))


def match_blocks(
    source: ArrayLike,
    target: ArrayLike,
    points: ArrayLike,
    guesses: ArrayLike,
    *,
    side: int,
    radius: int,
    floor: float = 1.0,
    inertia: float = INERTIA,
) -> tuple[Array, Array]:
    dy, dx = np.indices((2 * radius + 1,) * 2).reshape(2, -1) - radius
    matches, correlations = np.array(guesses, np.intp), []
    for point, match in zip(np.asarray(points), matches, strict=True):
        block = _square(source, point - side // 2, side).ravel()
        window = _square(target, match - side // 2 - radius, side + 2 * radius)
        candidates = sliding_window_view(window, (side, side)).reshape(-1, side * side)
        covariance = candidates @ (block - block.mean()) / block.size
        correlation = (covariance + floor) / np.sqrt((block.var() + floor) * (candidates.var(axis=1) + floor))
        best = np.argmax(correlation - inertia * (abs(dx) + abs(dy)))
        match += dx[best], dy[best]
        correlations.append(correlation[best])
    return matches, np.array(correlations)


def partners(
    source: Sequence[ArrayLike],
    target: Sequence[ArrayLike],
    grid: ArrayLike,
    *,
    patch: int,
    search: int,
    noise: float,
    sharing: int = 1,
) -> tuple[Array, Array]:
    levels = dict(zip([1, 2, COARSEST], zip(source, target, strict=True), strict=True))

    def refined(points: Array, shifts: Array, level: int, side: int, radius: int) -> tuple[Array, Array]:
        starts = points // level
        found, correlation = match_blocks(
            *levels[level], starts, starts + shifts // level, side=side, radius=radius, floor=noise
        )
        return level * (found - starts), correlation

    cells = np.asarray(grid)
    points, leaders = cells.reshape(-1, 2), cells[::sharing, ::sharing]
    wide, _ = refined(leaders.reshape(-1, 2), np.zeros(2, np.intp), COARSEST, CONTEXT, search // COARSEST)
    row, column = np.indices(cells.shape[:2]).reshape(2, -1) // sharing
    shifts, _ = refined(points, wide.reshape(leaders.shape)[row, column], 2, patch // 2, COARSEST // 2)
    shifts, correlation = refined(points, shifts, 1, patch, 1)

    # Repeated patterns and long edges mislead the coarse search, so a point that moves alone tries its neighbours' way.
    mirrored = np.pad(shifts.reshape(cells.shape), [(1, 1), (1, 1), (0, 0)], "reflect")
    usual = np.median(sliding_window_view(mirrored, (3, 3), axis=(0, 1)), axis=(3, 4)).astype(np.intp).reshape(-1, 2)
    alone = np.flatnonzero((usual != shifts).any(axis=1))
    other_shifts, other_correlation = refined(points[alone], usual[alone], 1, patch, 1)
    better = other_correlation > correlation[alone]
    shifts[alone[better]], correlation[alone[better]] = other_shifts[better], other_correlation[better]
    return points + shifts, correlation


def halved_blocks(plane: ArrayLike, points: ArrayLike, *, side: int, subsampling: tuple[int, int] = (1, 1)) -> Array:
    pixels = np.repeat(np.repeat(plane, subsampling[0], axis=0), subsampling[1], axis=1)
    blocks = [_square(pixels, point - side, 2 * side) for point in np.asarray(points)]
    return np.asarray(np.reshape(blocks, (-1, side, 2, side, 2)).mean(axis=(2, 4)))


def halved_patches(
    planes: Sequence[ArrayLike], points: ArrayLike, *, side: int, subsampling: tuple[int, int], gain: float
) -> Array:
    each = zip(planes, [(1, 1), subsampling, subsampling], strict=True)
    blocks = np.stack([halved_blocks(plane, points, side=side, subsampling=by) for plane, by in each], axis=1)
    return np.asarray(gain * blocks)


def _halved(plane: Array) -> Array:
    even = np.pad(plane, [(0, side % 2) for side in plane.shape], "edge")
    return np.asarray(even.reshape(len(even) // 2, 2, -1, 2).mean(axis=(1, 3)))


def _square(plane: ArrayLike, corner: Array, side: int) -> Array:
    rows = np.take(plane, corner[1] + np.arange(side), axis=0, mode="clip")
    return np.asarray(np.take(rows, corner[0] + np.arange(side), axis=1, mode="clip"), np.float64)
