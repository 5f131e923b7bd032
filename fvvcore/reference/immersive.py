"""Twins of `fvvcore.immersive`."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from fvvcore._checks import Array
from fvvcore.immersive import STRIDE, WINDOW, OrderedMap
from fvvcore.reference.morphology import _repeated


def iv_compare(
    reference: Sequence[ArrayLike],
    distorted: Sequence[ArrayLike],
    *,
    peak: int,
    search_range: int = 2,
    weights: Sequence[int] = (4, 1, 1),
    unnoticeable: Sequence[float] = (0.01, 0.01, 0.01),
    ssim: bool = True,
    bands: Sequence[slice] = (slice(None),),
    map_in_order: OrderedMap = map,
) -> tuple[Array, Array]:
    pictures = np.divide(*_pictures(reference, distorted, peak))
    matched = iv_match(
        reference, distorted, peak=peak, search_range=search_range, weights=weights, unnoticeable=unnoticeable
    )
    errors = np.sum((pictures - matched) ** 2, axis=-1)
    if not ssim or min(pictures.shape[2:]) < WINDOW:
        return errors, np.zeros((2, 3, 0))
    return errors, _ssim(pictures, np.clip(matched, 0, peak), peak).mean(axis=-1)


def iv_match(
    reference: Sequence[ArrayLike],
    distorted: Sequence[ArrayLike],
    *,
    peak: int,
    search_range: int = 2,
    weights: Sequence[int] = (4, 1, 1),
    unnoticeable: Sequence[float] = (0.01, 0.01, 0.01),
) -> Array:
    (a, b), unit = _pictures(reference, distorted, peak)
    limit = _round(np.multiply(unnoticeable, peak))
    offset = unit * np.clip(_round(np.mean(b - a, axis=(1, 2)) / unit), -limit, limit)[:, None, None]
    matched = [_nearest(a, b - offset, search_range, weights), _nearest(b, a + offset, search_range, weights)]
    return np.asarray(np.divide(matched, unit))


def row_squared_errors(reference: ArrayLike, distorted: ArrayLike, *, shape: tuple[int, ...] | None = None) -> Array:
    error = np.asarray(reference, np.float64) - np.asarray(distorted, np.float64)
    return np.asarray(np.sum(_repeated(error, shape or error.shape) ** 2, axis=1))


def _pictures(reference: Sequence[ArrayLike], distorted: Sequence[ArrayLike], peak: int) -> tuple[Array, int]:
    """Both at full size in whole numbers, and how many of those make a level."""
    first = np.asarray(reference[0])
    pictures = np.array(
        [[_repeated(np.asarray(plane, np.float64), first.shape) for plane in each] for each in (reference, distorted)]
    )
    if first.dtype.kind != "f":
        return pictures, 1
    unit = 65535 // peak
    return _round(np.clip(pictures, 0, peak) * unit), unit


def _round(values: Array) -> Array:
    """Halves away from zero."""
    return np.asarray(np.sign(values) * np.floor(np.abs(values) + 0.5))


def _nearest(picture: Array, other: Array, reach: int, weights: Sequence[int]) -> Array:
    _, height, width = picture.shape
    padded = np.pad(other, [(0, 0), (reach, reach), (reach, reach)], "edge")
    least, match = np.full((height, width), np.inf), other
    for top, left in np.ndindex(2 * reach + 1, 2 * reach + 1):
        candidate = padded[:, top : top + height, left : left + width]
        cost = np.tensordot(weights, (picture - candidate) ** 2, 1)
        least, match = np.minimum(cost, least), np.where(cost < least, candidate, match)
    return match


def _ssim(x: Array, z: Array, peak: int) -> Array:
    def mean(samples: Array) -> Array:
        windows = sliding_window_view(samples, (WINDOW, WINDOW), axis=(-2, -1))
        return np.asarray(windows[..., ::STRIDE, ::STRIDE, :, :].mean(axis=(-2, -1)))

    c1, c2 = (0.01 * peak) ** 2, (0.03 * peak) ** 2
    mean_x, mean_z = mean(x), mean(z)
    variances, covariance = mean(x * x + z * z) - mean_x**2 - mean_z**2, mean(x * z) - mean_x * mean_z
    luminance = (2 * mean_x * mean_z + c1) / (mean_x**2 + mean_z**2 + c1)
    return np.asarray(luminance * (2 * covariance + c2) / (variances + c2))
