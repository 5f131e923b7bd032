"""Twins of `fvvcore.descriptors`."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from fvvcore._checks import Array
from fvvcore.trajectories import HISTOGRAMS

STILL, PRIOR = 0.4, 0.05


def cell_histograms(grey: ArrayLike, dx: ArrayLike, dy: ArrayLike, *, roots: bool = True) -> Array:
    flow = np.asarray(dx, np.float64) + 1j * np.asarray(dy, np.float64)
    still = np.abs(flow) <= STILL
    hof = np.dstack([_binned(np.where(still, 0, flow)), still])
    of_flow = [hof, _binned(_gradient(dx) / 2), _binned(_gradient(dy) / 2)]
    pixels = [_binned(_gradient(grey)), *(bins.repeat(2, axis=0).repeat(2, axis=1) for bins in of_flow)]
    cells = [sliding_window_view(bins, (16, 16), (0, 1))[::8, ::8].sum(axis=(3, 4)) for bins in pixels]
    if not roots:
        return np.dstack([*cells, np.full((*cells[0].shape[:2], len(cells)), 1 / 4)])
    cells = [bins + PRIOR for bins in cells]
    return np.dstack([*map(np.sqrt, cells), *(bins.sum(axis=2) for bins in cells)])


def describe_step(cells: ArrayLike, points: ArrayLike, step: int, descriptors: Array) -> None:
    grid = np.asarray(cells)
    corners = np.floor(np.asarray(points, np.float32) / 8 + 0.5) - 2
    x, y = np.clip(corners, 0, np.subtract(grid.shape[1::-1], 3)).astype(int).T
    patches = np.stack([grid[y + down, x + across] for across in (0, 2) for down in (0, 2)], axis=1)
    for part, total in zip(HISTOGRAMS.values(), patches[..., -len(HISTOGRAMS) :].sum(axis=1).T, strict=True):
        roots = patches[..., part.start // 12 : part.stop // 12].reshape(len(x), -1)
        third = part.start + step // 5 * roots.shape[1]
        descriptors[:, third : third + roots.shape[1]] += roots / np.sqrt(total[:, None]) / 5


def extend_cohorts(cells: ArrayLike, destinations: ArrayLike, cohorts: Sequence[tuple[Array, Array, int]]) -> None:
    rest = np.asarray(destinations)
    for paths, descriptors, step in cohorts:
        describe_step(cells, paths[step], step, descriptors)
        paths[step + 1], rest = np.split(rest, [len(descriptors)])


def _gradient(plane: ArrayLike) -> Array:
    padded = np.pad(np.asarray(plane, np.float64), 1, mode="reflect")
    return np.asarray(padded[1:-1, 2:] - padded[1:-1, :-2] + 1j * (padded[2:, 1:-1] - padded[:-2, 1:-1]))


def _binned(vectors: Array) -> Array:
    """Each vector's length, shared between the two nearest of 8 directions."""
    away = (np.angle(vectors)[..., None] / (np.pi / 4) - np.arange(8) + 4) % 8 - 4
    return np.asarray(np.abs(vectors)[..., None] * np.maximum(1 - np.abs(away), 0))
