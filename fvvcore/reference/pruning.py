"""Twins of `fvvcore.pruning`."""

import numpy as np
from numpy.typing import ArrayLike

from fvvcore._checks import Array
from fvvcore.pruning import PathStatistics, Pruning
from fvvcore.trajectories import STEPS


def path_statistics(paths: ArrayLike) -> PathStatistics:
    points = np.asarray(paths, np.float64)
    strides = np.linalg.norm(np.diff(points, axis=0), axis=2)
    box, spread = (points.min(axis=0), points.max(axis=0)), points.std(axis=0).max(axis=1)
    return PathStatistics(points.mean(axis=0), *box, spread, strides.max(axis=0, initial=0), strides.sum(axis=0))


def kept_paths(paths: ArrayLike, pruning: Pruning) -> Array:
    points = pruning.factor * np.asarray(paths, np.float64)
    path = path_statistics(points)
    return np.flatnonzero(_is_sound(path, pruning) & _is_moving(path, len(points), pruning))


def kept_partners(
    reference: ArrayLike, distorted: ArrayLike, pruning: Pruning, radius: float, stalled: float
) -> tuple[Array, Array]:
    both = pruning.factor * np.array([reference, distorted], np.float64)
    (a, b), points = map(path_statistics, both), both.shape[1]
    kept = _is_sound(a, pruning) & (_is_moving(a, points, pruning) | _is_moving(b, points, pruning))
    # The error of tracking grows with the way travelled.
    strayed = np.linalg.norm(a.centres - b.centres, axis=1) > radius + a.spread / 2
    # Over a few steps, a pause cannot be told from a change of pace.
    lost = strayed | (b.spread < stalled * a.spread) & (2 * (points - 1) > STEPS)
    return np.flatnonzero(kept & ~lost), np.flatnonzero(kept & lost)


def _is_moving(path: PathStatistics, points: int, pruning: Pruning) -> Array:
    return path.spread >= pruning.static_spread * points / (STEPS + 1)


def _is_sound(path: PathStatistics, pruning: Pruning) -> Array:
    stayed = (path.least > 0) & (path.greatest < np.multiply(pruning.factor, (pruning.width, pruning.height)))
    jumping = path.longest_step > np.maximum(pruning.jump, pruning.jump_share * path.length)
    return np.asarray(stayed.all(axis=1) & (path.spread <= pruning.erratic_spread) & ~jumping)
