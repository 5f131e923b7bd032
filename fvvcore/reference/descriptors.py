"""Twins of `fvvcore.descriptors`."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from fvvcore._checks import Array
from fvvcore.reference.cells import ENDS, unpacked
from fvvcore.reference.trajectories import descriptor_distances
from fvvcore.trajectories import DESCRIPTOR, HISTOGRAMS


def describe_step(cells: ArrayLike, points: ArrayLike, step: int, descriptors: Array) -> None:
    grid = np.asarray(cells)
    *histograms, sums = np.split(_patches(grid, *_corners(points, grid)), ENDS, axis=2)
    norms = np.sqrt(sums.sum(axis=1)).T[..., None, None]
    _add(descriptors, step, [roots / norm for roots, norm in zip(histograms, norms, strict=True)])


def extend_cohorts(cells: ArrayLike, destinations: ArrayLike, cohorts: Sequence[tuple[Array, Array, int]]) -> None:
    rest = np.asarray(destinations)
    for paths, descriptors, step in cohorts:
        describe_step(cells, paths[step], step, descriptors)
        paths[step + 1], rest = np.split(rest, [len(descriptors)])


def structural_distances(
    a: ArrayLike, a_cells: Sequence[Array], b: ArrayLike, b_cells: Sequence[Array], starts: ArrayLike
) -> Array:
    first, second = np.asarray(a), np.asarray(b)
    steps, distances = len(first) - 1, np.zeros((first.shape[1], 16))
    for start in np.unique(np.asarray(starts)):
        these, rows = np.equal(starts, start), np.arange(np.count_nonzero(np.equal(starts, start)))
        original = _described(first[:, these], a_cells[start:][:steps])
        synthesized = _described(second[:, these], b_cells[start:][:steps])
        distances[these] = descriptor_distances(original, rows, synthesized, rows, steps)
    return distances


def _described(paths: Array, cells: Sequence[Array]) -> Array:
    descriptors = np.zeros((paths.shape[1], DESCRIPTOR))
    for step, (grid, patches) in enumerate(map(unpacked, cells)):
        x, y = _corners(paths[step], grid)
        roots = _patches(grid, x, y) * patches[y, x, None, :4, None]  # by point, cell, histogram and bin
        hog, hof, mbhx, mbhy = np.moveaxis(roots, 2, 0)
        _add(descriptors, step, [hog, np.dstack([hof, patches[y, x, 4:]]), mbhx, mbhy])
    return descriptors


def _corners(points: ArrayLike, grid: Array) -> Array:
    """The column and the row of the first cell of each point's patch."""
    corners = np.floor(np.asarray(points, np.float32) / 8 + 0.5) - 2
    return np.asarray(np.clip(corners, 0, np.subtract(grid.shape[1::-1], 3)).astype(int).T)


def _patches(grid: Array, x: Array, y: Array) -> Array:
    return np.stack([grid[y + down, x + across] for across in (0, 2) for down in (0, 2)], axis=1)


def _add(descriptors: Array, step: int, histograms: list[Array]) -> None:
    for part, histogram in zip(HISTOGRAMS.values(), histograms, strict=True):
        length = (part.stop - part.start) // 3
        descriptors[:, part.start + step // 5 * length :][:, :length] += histogram.reshape(-1, length) / 5
