"""Structural similarity of luma."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

import fvvcore
from fvvcore.similarity import WINDOW
from fvvqa._typing import Array
from fvvqa.caching import cached
from fvvqa.errors import InputError
from fvvqa.media.frame import Frame
from fvvqa.media.mask import Mask
from fvvqa.media.pairing.matching import matched
from fvvqa.metrics.framework.context import FrameContext, OrderedMap
from fvvqa.metrics.framework.entry import Entry, MapScale
from fvvqa.metrics.framework.metric import Metric, Shortcut
from fvvqa.metrics.framework.options import Values, option
from fvvqa.metrics.framework.row_bands import row_bands, summed_in_bands

GAUSSIAN = f"{WINDOW}x{WINDOW} Gaussian, sigma 1.5"

_CENTRES = (slice(WINDOW // 2, -(WINDOW // 2)),) * 2  # of the windows, in a plane
_CONSTANT = Values(0.001, 1)  # below this, single precision no longer holds on flat regions


@dataclass(frozen=True)
class Options:
    k1: float = option(0.01, "the stabilising constant of the luminance term, as a share of the peak", _CONSTANT)
    k2: float = option(0.03, "the same for the contrast and structure term", _CONSTANT)


class Ssim(Metric[Options]):
    """Windows lie wholly inside the picture, which is not downsampled. It equals scikit-image's with
    `gaussian_weights=True, use_sample_covariance=False`.
    """

    entry = Entry(
        "ssim",
        "Structural similarity of luma, with an 11x11 Gaussian window",
        paper="Wang et al., IEEE TIP 2004, doi:10.1109/TIP.2003.819861",
        options=Options,
        needs=("reference",),
        range=(-1, 1),
        plane="luma",
        window=GAUSSIAN,
        least_side=WINDOW,
        takes_mask=True,
        by_default=True,
        map=MapScale("1 - SSIM", 1),
    )

    def measure(self, context: FrameContext) -> dict[str, float]:
        if context.mask:
            return {"ssim": float(similarity(context, self.options).sum(dtype=np.float64)) / kept_windows(context.mask)}
        return {"ssim": self._mean(*context.pair, context.map_in_order)}

    def shortcut(self) -> Shortcut:
        return lambda reference, distorted, map_in_order: self._mean(*matched(reference, distorted), map_in_order)

    def _mean(self, reference: Frame, distorted: Frame, map_in_order: OrderedMap) -> float:
        peak, k1, k2 = reference.encoding.peak, self.options.k1, self.options.k2

        def sums(band: slice) -> tuple[float, int]:
            a, b = reference.luma[under_windows(band)], distorted.luma[under_windows(band)]
            windows = window_count(a)
            return fvvcore.ssim(a, b, peak=peak, k1=k1, k2=k2) * windows, windows

        total, windows = summed_in_bands(sums, reference.shape, map_in_order)
        return float(total / windows)

    def damage(self, context: FrameContext) -> Array:
        return dissimilarity(context, self.options)

    def damage_in_bands(self, context: FrameContext) -> Iterator[Array]:
        if context.mask:
            yield self.damage(context)
            return
        (reference, distorted), rim = context.pair, WINDOW // 2
        yield (border := np.zeros((rim, reference.width), np.float32))
        for rows in map(under_windows, row_bands((reference.height - 2 * rim, reference.width))):
            windows = ssim_map(reference.luma[rows], distorted.luma[rows], None, reference.encoding.peak, self.options)
            yield np.pad(np.maximum(1 - windows, 0), ((0, 0), (rim, rim)))
        yield border


def dissimilarity(context: FrameContext, options: Options) -> Array:
    """1 - SSIM about each pixel; 0 along the borders, where no window fits."""
    return np.pad(np.maximum(1 - similarity(context, options), 0), WINDOW // 2)


def similarity(context: FrameContext, options: Options) -> Array:
    return _similarity(context, Options(options.k1, options.k2))


@cached
def _similarity(context: FrameContext, options: Options) -> Array:
    reference, distorted = context.pair
    return ssim_map(reference.luma, distorted.luma, context.mask, reference.encoding.peak, options)


def ssim_map(a: Array, b: Array, mask: Mask | None, peak: float, options: Options) -> Array:
    """The SSIM of each window. Masked-out pixels have no part in it, and a window centred on one gives 0."""
    if mask:
        return fvvcore.masked_ssim_map(a, b, mask.kept, peak=peak, k1=options.k1, k2=options.k2)
    return fvvcore.ssim_map(a, b, peak=peak, k1=options.k1, k2=options.k2)


def weighted_sums(windows: Array, weights: Array) -> tuple[float, float]:
    """`sum(w * value)` and `sum(w)` over windows, where w is the weight at a window's centre."""
    centres = weights[_CENTRES]
    return float((windows * centres).sum(dtype=np.float64)), float(centres.sum(dtype=np.float64))


def under_windows(band: slice) -> slice:
    """The rows under the windows that start in a band."""
    return slice(band.start, band.stop + WINDOW - 1)


def window_count(plane: Array) -> int:
    height, width = plane.shape
    return int((height - WINDOW + 1) * (width - WINDOW + 1))


def kept_windows(mask: Mask) -> int:
    if not (count := int(np.count_nonzero(mask.kept[_CENTRES]))):
        raise InputError(
            f"the mask keeps only pixels within {WINDOW // 2} of the border, where SSIM has no window. Try -m psnr."
        )
    return count
