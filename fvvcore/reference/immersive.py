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
    pictures, unit = _pictures(reference, distorted, peak)
    offsets = iv_offsets(*pictures.astype(int), peak=peak, unit=unit, unnoticeable=unnoticeable)
    return _matches(pictures, offsets, search_range, weights, np.ones(pictures.shape[2:], bool)) / unit


def iv_offsets(
    reference: Sequence[ArrayLike],
    distorted: Sequence[ArrayLike],
    *,
    peak: int,
    unit: int = 1,
    unnoticeable: Sequence[float] = (0.01, 0.01, 0.01),
    mask: ArrayLike | None = None,
    area: float = 1,
) -> list[int]:
    (a, b), _ = _pictures(reference, distorted, peak)
    means = np.mean(b - a, axis=(1, 2)) if mask is None else np.sum((b - a) * mask, axis=(1, 2)) / area
    limit = _round(np.multiply(unnoticeable, peak))
    return [unit * int(offset) for offset in np.clip(_round(means / unit), -limit, limit)]


def iv_band(
    reference: Sequence[ArrayLike],
    distorted: Sequence[ArrayLike],
    *,
    peak: int,
    offsets: Sequence[int],
    search_range: int = 2,
    weights: Sequence[int] = (4, 1, 1),
    rows: slice = slice(None),
    ssim: bool = False,
    matched: slice | None = None,
    mask: ArrayLike | None = None,
) -> tuple[Array, Array, Array]:
    pictures, _ = _pictures(reference, distorted, peak)
    graded = np.ones(pictures.shape[2:]) if mask is None else np.asarray(mask, np.float64)
    matches = _matches(pictures, offsets, search_range, weights, graded > 0)
    errors, clipped = np.sum(graded * (pictures - matches) ** 2, axis=-1), np.clip(matches, 0, peak) * (graded > 0)
    similarities = np.zeros((2, 3, 2, 0))
    if ssim and min(graded.shape) >= WINDOW:
        start, stop, _ = rows.indices(len(graded))
        both = [_ssim(pictures, clipped, peak, luminance_counts=counts) for counts in (True, False)]
        similarities = np.stack(both, axis=2).mean(axis=-1)[..., -(-start // STRIDE) : -(-stop // STRIDE)]
    return errors[..., rows], similarities, clipped[:, :, matched or slice(0)].astype(np.asarray(reference[0]).dtype)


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


def _matches(pictures: Array, offsets: Sequence[int], reach: int, weights: Sequence[int], allowed: Array) -> Array:
    (a, b), offset = pictures, np.reshape(offsets, (3, 1, 1))
    return np.array([_nearest(x, y, reach, weights, allowed) for x, y in [(a, b - offset), (b, a + offset)]])


def _nearest(picture: Array, other: Array, reach: int, weights: Sequence[int], allowed: Array) -> Array:
    _, height, width = picture.shape
    padded, allowed = np.pad(other, [(0, 0), (reach, reach), (reach, reach)], "edge"), np.pad(allowed, reach, "edge")
    least, match = np.full((height, width), np.inf), other
    for top, left in np.ndindex(2 * reach + 1, 2 * reach + 1):
        place = np.s_[..., top : top + height, left : left + width]
        cost = np.where(allowed[place], np.tensordot(weights, (picture - padded[place]) ** 2, 1), np.inf)
        least, match = np.minimum(cost, least), np.where(cost < least, padded[place], match)
    return match


def _ssim(x: Array, z: Array, peak: int, *, luminance_counts: bool = True) -> Array:
    def mean(samples: Array) -> Array:
        windows = sliding_window_view(samples, (WINDOW, WINDOW), axis=(-2, -1))
        return np.asarray(windows[..., ::STRIDE, ::STRIDE, :, :].mean(axis=(-2, -1)))

    c1, c2 = (0.01 * peak) ** 2, (0.03 * peak) ** 2
    mean_x, mean_z = mean(x), mean(z)
    variances, covariance = mean(x * x + z * z) - mean_x**2 - mean_z**2, mean(x * z) - mean_x * mean_z
    luminance = (2 * mean_x * mean_z + c1) / (mean_x**2 + mean_z**2 + c1) if luminance_counts else 1
    return np.asarray(luminance * (2 * covariance + c2) / (variances + c2))
