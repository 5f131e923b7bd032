"""Structural similarity of luma."""

import math
from dataclasses import dataclass

import numpy as np

import fvvcore
from fvvcore.similarity import WINDOW
from fvvqa.errors import InputError
from fvvqa.media.colour import Array
from fvvqa.media.mask import Mask
from fvvqa.metrics.base import Entry, MapScale, Metric
from fvvqa.metrics.moment import Moment
from fvvqa.metrics.options import Values, option
from fvvqa.metrics.row_bands import summed_in_bands

_CENTRES = (slice(WINDOW // 2, -(WINDOW // 2)),) * 2  # of the windows, in a plane
_CONSTANT = Values(0.001, 1)  # below this, single precision no longer holds on flat regions


@dataclass(frozen=True)
class Options:
    k1: float = option(0.01, "steadies the luminance term, as a share of the peak", _CONSTANT)
    k2: float = option(0.03, "steadies the contrast and structure term", _CONSTANT)


class Ssim(Metric[Options]):
    entry = Entry(
        "ssim",
        "Structural similarity of luma, with an 11x11 Gaussian window",
        paper="Wang et al., IEEE TIP 2004",
        options=Options,
        needs=("reference",),
        range=(-1, 1),
        least_side=WINDOW,
        takes_mask=True,
        by_default=True,
        map=MapScale("1 - SSIM", 1),
    )

    def measure(self, moment: Moment) -> dict[str, float]:
        reference, distorted = moment.pair
        peak, k1, k2 = reference.encoding.peak, self.options.k1, self.options.k2
        if moment.mask:
            return {"ssim": float(similarity(moment, self.options).sum(dtype=np.float64)) / kept_windows(moment.mask)}

        def sums(band: slice) -> tuple[float, int]:
            a, b = reference.luma[under_windows(band)], distorted.luma[under_windows(band)]
            return fvvcore.ssim(a, b, peak=peak, k1=k1, k2=k2) * window_count(a), window_count(a)

        total, windows = summed_in_bands(sums, reference.luma.shape, moment.map_in_order)
        return {"ssim": total / windows}

    def damage(self, moment: Moment) -> Array:
        return dissimilarity(moment, self.options)


def dissimilarity(moment: Moment, options: Options) -> Array:
    """1 - SSIM about each pixel; 0 along the borders, where no window fits."""
    return np.pad(np.maximum(1 - similarity(moment, options), 0), WINDOW // 2)


def similarity(moment: Moment, options: Options) -> Array:
    reference, distorted = moment.pair
    arguments = reference.luma, distorted.luma, moment.mask, reference.encoding.peak, options
    return moment.shared(("ssim", options.k1, options.k2), lambda: ssim_map(*arguments))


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
    return math.prod(side - WINDOW + 1 for side in plane.shape)


def kept_windows(mask: Mask) -> int:
    if not (count := int(np.count_nonzero(mask.kept[_CENTRES]))):
        raise InputError(
            f"the mask keeps only pixels within {WINDOW // 2} of the border, where SSIM has no window. Try -m psnr."
        )
    return count
