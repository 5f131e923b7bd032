"""Twins of `fvvcore.continuity`."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from fvvcore._checks import Array
from fvvcore.continuity import LEVELS, PACKED
from fvvcore.reference.alignment import block_flow, warped_error
from fvvcore.reference.grids import block_means
from fvvcore.reference.resampling import band_pyramid, resample

STEPS = 2, 3, 4, 6  # of the flow, at a half, a quarter, an eighth and a sixteenth of the height
SAMPLES = 32  # along each side
TILE = 16  # pixels of a pyramid's first level
SLIGHT_CHANGE = 4  # the standard deviation of the difference, in 8-bit levels
LEAST_DETAIL = 0.25  # the mean square of a tile's band


def sampled_change(
    now: ArrayLike, before: ArrayLike, kept: ArrayLike | None = None, *, scale: float = 1
) -> tuple[float, float]:
    a, b = (_sampled(plane) / scale for plane in (now, before))
    counted = np.full(a.shape, True) if kept is None else _sampled(kept) != 0
    return _change(a[counted], b[counted]), _change(a[counted & (a != b)], b[counted & (a != b)])


def luma_pyramid(luma: ArrayLike, shape: Sequence[int], *, black: float = 0, gain: float = 1) -> Array:
    return packed(band_pyramid(resample(luma, shape, black=black, gain=gain), LEVELS))


def follow_motion(now: ArrayLike, before: ArrayLike) -> tuple[Array, float, float, float]:
    (level, band, _), (earlier, earlier_band, _) = np.asarray(now, np.float64), np.asarray(before, np.float64)
    motion = flow_between(now, before)
    fetched = band - warped_error(band, earlier_band, motion, halved=True)[0]  # of bands, so that a flash is no cut
    products, own, others = block_means(np.array([band * fetched, band**2, fetched**2]), TILE)
    # A fixed, plain backdrop and its outline do not vouch for what is before it.
    backdrop = block_means((level == earlier) & (np.abs(band) < 0.5), TILE) > 0.1
    detailed = (np.minimum(own, others) > LEAST_DETAIL) & ~backdrop
    correlation = np.median(products[detailed] / np.sqrt(own * others)[detailed]) if detailed.any() else math.nan
    a, b = block_means(np.array([level, earlier]), TILE)  # in which noise is no change
    return motion, float(correlation), _change(a, b), float(np.mean(np.abs(a - b) > SLIGHT_CHANGE))


def packed(levels: list[Array]) -> Array:
    samples = np.concatenate([level.ravel() for level in levels])
    return np.pad(samples, (0, PACKED * levels[0][0].size - len(samples))).reshape(PACKED, *levels[0][0].shape)


def flow_between(target: ArrayLike, source: ArrayLike) -> Array:
    """Of two packed pyramids' bands, since cameras differ in exposure. It is too smooth to explain damage away."""
    return block_flow(_bands(target), _bands(source), STEPS)


def _bands(pyramid: ArrayLike) -> list[Array]:
    _, height, width = np.shape(pyramid)
    levels = np.split(np.ravel(pyramid), np.cumsum([2 * height * width >> 2 * k for k in range(LEVELS)]))
    return [level.reshape(2, height >> k, width >> k)[1] for k, level in enumerate(levels[:LEVELS])]


def _sampled(plane: ArrayLike) -> Array:
    down, across = (-(-side // SAMPLES) for side in np.shape(plane))
    return np.asarray(plane, np.float64)[down // 2 :: down, across // 2 :: across]


def _change(a: Array, b: Array) -> float:
    if not a.size or np.var(a - b) <= SLIGHT_CHANGE**2:
        return 0
    return float(np.var(a - b) / (np.var(a) + np.var(b)))
