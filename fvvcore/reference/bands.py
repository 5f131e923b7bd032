"""Twins of `fvvcore.bands`."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from fvvcore._checks import Array


def pyramid_errors(
    reference: ArrayLike, distorted: ArrayLike, *, side: int = 7, levels: int = 5, skip: int = 0
) -> tuple[Array, Array]:
    return _errors(*(_pyramid(np.asarray(plane, np.float64), side, levels)[skip:] for plane in (reference, distorted)))


def wavelet_errors(reference: ArrayLike, distorted: ArrayLike, *, levels: int = 7) -> tuple[Array, Array]:
    return _errors(*(_wavelet(np.asarray(plane, np.float64), levels) for plane in (reference, distorted)))


def _pyramid(plane: Array, side: int, levels: int) -> list[Array]:
    before, after = (side - 1) // 2, side // 2
    details = []
    for _ in range(levels):
        squares = sliding_window_view(np.pad(plane, (before, after), constant_values=np.inf), (side, side))
        coarse = squares[::2, ::2].min(axis=(2, 3))
        stuffed = np.zeros_like(plane)
        stuffed[::2, ::2] = coarse
        details.append(plane - sliding_window_view(np.pad(stuffed, (after, before)), (side, side)).max(axis=(2, 3)))
        plane = coarse
    return [*details, plane]


def _wavelet(plane: Array, levels: int) -> list[Array]:
    details = []
    for _ in range(levels):
        plane = np.pad(plane, [(0, length % 2) for length in plane.shape], "edge")
        low, high = _min_haar(plane[::2], plane[1::2])
        plane, across = _min_haar(low[:, ::2], low[:, 1::2])
        down, diagonal = _min_haar(high[:, ::2], high[:, 1::2])
        details += [across, down, diagonal]
    return [*details, plane]


def _min_haar(first: Array, second: Array) -> tuple[Array, Array]:
    return np.minimum(first, second), second - first


def _errors(reference: list[Array], distorted: list[Array]) -> tuple[Array, Array]:
    errors = [np.sum((a - b) ** 2) for a, b in zip(reference, distorted, strict=True)]
    return np.array(errors), np.array([band.size for band in reference])
