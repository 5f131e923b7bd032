"""The small filters that several twins share. Each takes a plane, or a stack of them."""

from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from fvvcore._checks import Array

BINOMIAL = np.array([1, 4, 6, 4, 1]) / 16
SHORT_BINOMIAL = np.array([1, 2, 1]) / 4


def filtered(planes: Array, taps: Array, border: Literal["edge", "reflect"]) -> Array:
    padded = np.pad(planes, [(0, 0)] * (planes.ndim - 2) + [(len(taps) // 2,) * 2] * 2, border)
    return np.asarray(sliding_window_view(padded, (len(taps),) * 2, (-2, -1)) @ taps @ taps)


def smoothed(planes: Array) -> Array:
    return filtered(planes, BINOMIAL, "edge")


def block_means(planes: Array, side: int) -> Array:
    *rest, height, width = planes.shape
    return np.asarray(planes.reshape(*rest, height // side, side, width // side, side).mean(axis=(-3, -1)))


def slopes(plane: Array) -> Array:
    """Across, and down."""
    padded = np.pad(plane, 1, mode="edge")
    return np.array([(padded[1:-1, 2:] - padded[1:-1, :-2]) / 2, (padded[2:, 1:-1] - padded[:-2, 1:-1]) / 2])


def sampled(plane: ArrayLike, x: Array, y: Array) -> Array:
    """Bilinearly. Past a border, that repeats."""
    padded = np.pad(np.asarray(plane, np.float64), (0, 1), mode="edge")
    (across, left), (down, top) = np.modf(x.clip(0, padded.shape[1] - 2)), np.modf(y.clip(0, padded.shape[0] - 2))
    i, j = top.astype(int), left.astype(int)
    upper, lower = ((1 - across) * padded[row, j] + across * padded[row, j + 1] for row in (i, i + 1))
    return np.asarray((1 - down) * upper + down * lower)


def cubic(offsets: Array) -> Array:
    """Keys' interpolation kernel."""
    a, d = -0.75, np.abs(offsets)
    return np.asarray(
        np.select([d <= 1, d < 2], [(a + 2) * d**3 - (a + 3) * d**2 + 1, a * (d**3 - 5 * d**2 + 8 * d - 4)])
    )
