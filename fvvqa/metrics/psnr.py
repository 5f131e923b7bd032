"""Peak signal-to-noise ratio of each plane."""

import math
from dataclasses import dataclass
from statistics import fmean

import numpy as np

import fvvcore
from fvvqa.media.colour import Array
from fvvqa.media.mask import Mask
from fvvqa.metrics.base import Columns, Entry, MapScale, Metric, decibels
from fvvqa.metrics.moment import Moment
from fvvqa.metrics.options import option

LUMA_ERROR = MapScale("the error of luma, in 8-bit levels", 64)


@dataclass(frozen=True)
class Options:
    cap: float | None = option(None, "a ceiling in dB; libvmaf's is 6 x bits + 12")


class Psnr(Metric[Options]):
    entry = Entry(
        "psnr",
        "Peak signal-to-noise ratio of luma; Cb and Cr per frame",
        paper="as in QMIV and libvmaf",
        options=Options,
        needs=("reference",),
        unit="dB",
        takes_mask=True,
        by_default=True,
        map=LUMA_ERROR,
    )

    def start(self, first: Moment) -> None:
        self._has_chroma = not any(frame.is_grey for frame in first.pair)

    def measure(self, moment: Moment) -> dict[str, float]:
        reference, distorted = moment.pair
        planes = [(reference.luma, distorted.luma)]
        if self._has_chroma:
            planes += zip(reference.chroma, distorted.chroma, strict=True)
        values, mask = {}, moment.mask
        samples = mask.count if mask else reference.luma.size
        for name, (a, b) in zip(("psnr_y", "psnr_cb", "psnr_cr"), planes, strict=False):
            if a.shape != b.shape:  # a grey frame in an RGB sequence, whose neutral chroma fits any size
                rows, columns = min(a.shape, b.shape)
                a, b = a[:rows, :columns], b[:rows, :columns]
            psnr = decibels(reference.encoding.peak, mean_squared_error(a, b, mask), samples=samples)
            values[name] = min(psnr, self.options.cap or math.inf)
        return values

    def pool(self, columns: Columns) -> float:
        return fmean(columns["psnr_y"])

    def damage(self, moment: Moment) -> Array:
        return luma_error(moment)


def mean_squared_error(reference: Array, distorted: Array, mask: Mask | None) -> float:
    if mask is None:
        return fvvcore.squared_error(reference, distorted) / reference.size
    total, count = fvvcore.weighted_squared_error(reference, distorted, mask.subsampled(reference.shape).kept)
    return total / count


def luma_error(moment: Moment) -> Array:
    reference, distorted = moment.pair
    return np.asarray(np.abs(np.subtract(reference.luma, distorted.luma, dtype=np.float32)) / reference.encoding.scale)
