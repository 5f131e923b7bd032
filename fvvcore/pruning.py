"""Which trajectories count (Wang et al., IJCV 103(1), 2013). n paths are given in the shape (points, n, 2)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fvvcore import _checks
from fvvcore._backend import kernel
from fvvcore._checks import Array
from fvvcore._native import pruning as native


class PathStatistics(NamedTuple):
    centres: Array  # the mean (x, y) of each path
    least: Array  # the corners of the box around it
    greatest: Array
    spread: Array  # the larger of the standard deviations of x and of y
    longest_step: Array
    length: Array


class Pruning(NamedTuple):
    factor: float  # the pixels of the full picture in one of the paths'
    width: float  # in the paths' pixels. The lengths below are in those of the full picture
    height: float
    static_spread: float  # below which a path of 15 steps is static
    erratic_spread: float
    jump: float  # a step is one if it is longer than this, and than `jump_share` of its path
    jump_share: float


@kernel
def path_statistics(paths: ArrayLike) -> PathStatistics:
    """Of n paths, given in the shape (points, n, 2)."""
    points = _paths(paths)
    out = np.empty((9, points.shape[1]), np.float32)
    native.path_statistics(points, out)
    return PathStatistics(out[0:2].T, out[2:4].T, out[4:6].T, *out[6:])


@kernel
def kept_paths(paths: ArrayLike, pruning: Pruning) -> NDArray[np.intp]:
    """The rows of those that move and are sound: they stay in the picture, and are neither erratic nor jumping."""
    points = _paths(paths)
    rows = np.empty(points.shape[1], np.intp)
    return rows[: native.kept_paths(points, _limits(pruning), rows)]


@kernel
def kept_partners(
    reference: ArrayLike, distorted: ArrayLike, pruning: Pruning, radius: float, stalled: float
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Of the pairs whose reference is sound and of which one moves: the rows that keep together, and the lost.

    A partner is lost if its mean position is off by more than `radius` and half the reference's spread, or if over
    8 steps or more its spread is under the share `stalled` of the reference's.
    """
    a, b = _paths(reference), _paths(distorted)
    if a.shape != b.shape:
        raise ValueError(f"the paths' shapes differ: {a.shape} and {b.shape}.")
    together, lost = np.empty(a.shape[1], np.intp), np.empty(a.shape[1], np.intp)
    counts = native.kept_partners(a, b, _limits(pruning), radius, stalled, together, lost)
    return together[: counts[0]], lost[: counts[1]]


def _paths(paths: ArrayLike) -> Array:
    points = _checks.floats(paths)
    if points.ndim != 3 or not len(points) or points.shape[2] != 2:
        raise ValueError(f"paths must be of shape (points, n, 2), not {points.shape}.")
    return points


def _limits(pruning: Pruning) -> tuple[float, ...]:
    return tuple(pruning if isinstance(pruning, Pruning) else Pruning._make(pruning))
