"""Structural similarity of luma."""

from dataclasses import dataclass

import numpy as np

import fvvcore
from fvvcore.similarity import WINDOW
from fvvqa.media.colour import Array
from fvvqa.metrics.base import Entry, MapScale, Metric
from fvvqa.metrics.moment import Moment
from fvvqa.metrics.options import Values, option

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
        by_default=True,
        map=MapScale("1 - SSIM", 1),
    )

    def measure(self, moment: Moment) -> dict[str, float]:
        reference, distorted = moment.pair
        peak, k1, k2 = reference.encoding.peak, self.options.k1, self.options.k2
        return {"ssim": fvvcore.ssim(reference.luma, distorted.luma, peak=peak, k1=k1, k2=k2)}

    def damage(self, moment: Moment) -> Array:
        return dissimilarity(moment, self.options)


def dissimilarity(moment: Moment, options: Options) -> Array:
    """1 - SSIM about each pixel; 0 along the borders, where no window fits."""
    reference, distorted = moment.pair
    peak = reference.encoding.peak
    similarity = fvvcore.ssim_map(reference.luma, distorted.luma, peak=peak, k1=options.k1, k2=options.k2)
    return np.pad(np.maximum(1 - similarity, 0), WINDOW // 2)
