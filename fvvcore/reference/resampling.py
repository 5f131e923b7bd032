"""Twins of `fvvcore.resampling`."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from fvvcore._checks import Array
from fvvcore.reference.grids import BINOMIAL, cubic, filtered


def resample(plane: ArrayLike, shape: Sequence[int], *, black: float = 0, gain: float = 1) -> Array:
    samples = np.asarray(plane, np.float64)
    return (_with_rows(_with_rows(samples, shape[0]).T, shape[1]).T - black) * gain


def band_pyramid(plane: ArrayLike, levels: int) -> list[Array]:
    level = filtered(np.asarray(plane, np.float64), BINOMIAL, "reflect")[::2, ::2]
    band = level - filtered(level, np.full(9, 1 / 9), "reflect")
    return [np.array([level, band]), *(band_pyramid(level, levels - 1) if levels > 1 else ())]


def _with_rows(plane: Array, count: int) -> Array:
    ratio = len(plane) / count
    if ratio >= 1:
        edges = np.arange(count + 1) * ratio
        covered = np.diff(np.clip(edges[:, None] - np.arange(len(plane)), 0, 1), axis=0)
        return np.asarray(covered @ plane / ratio)
    centres = (np.arange(count) + 0.5) * ratio - 0.5
    return np.asarray(cubic(centres[:, None] - np.arange(-2, len(plane) + 2)) @ np.pad(plane, [(2, 2), (0, 0)], "edge"))
