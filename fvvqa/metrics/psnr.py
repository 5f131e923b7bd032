"""Peak signal-to-noise ratio of each plane."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from statistics import fmean

import numpy as np

import fvvcore
from fvvqa.media.colour import Array
from fvvqa.media.mask import Mask
from fvvqa.metrics.base import Columns, Entry, MapScale, Metric, OptionsT, decibels
from fvvqa.metrics.moment import Moment
from fvvqa.metrics.options import option

LUMA_ERROR = MapScale("the error of luma, in 8-bit levels", 64)


@dataclass(frozen=True)
class Options:
    cap: float | None = option(None, "a ceiling in dB; libvmaf's is 6 x bits + 12")


class PlanePsnr(Metric[OptionsT]):
    """A value for each of Y, Cb and Cr. The score is luma's."""

    ceiling = math.inf

    def start(self, first: Moment) -> None:
        planes = ("y",) if any(frame.is_grey for frame in first.pair) else ("y", "cb", "cr")
        self._names = [f"{self.entry.name}_{plane}" for plane in planes]

    def measure(self, moment: Moment) -> dict[str, float]:
        (reference, distorted), mask = moment.pair, moment.mask
        planes = [(reference.luma, distorted.luma)]
        if len(self._names) > 1:
            planes += zip(reference.chroma, distorted.chroma, strict=True)
        values, peak, samples = {}, reference.encoding.peak, mask.count if mask else reference.width * reference.height
        for name, (a, b) in zip(self._names, planes, strict=True):
            if a.shape != b.shape:  # a grey frame in an RGB sequence, whose neutral chroma fits any size
                rows, columns = min(a.shape, b.shape)
                a, b = a[:rows, :columns], b[:rows, :columns]
            values[name] = min(decibels(peak, self.mean_squared_error(a, b, mask), samples=samples), self.ceiling)
        return values

    def pool(self, columns: Columns) -> float:
        return fmean(columns[self._names[0]])

    @abstractmethod
    def mean_squared_error(self, reference: Array, distorted: Array, mask: Mask | None) -> float:
        """Of one plane, at its stored size."""


class Psnr(PlanePsnr[Options]):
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
        super().start(first)
        self.ceiling = self.options.cap or math.inf

    def mean_squared_error(self, reference: Array, distorted: Array, mask: Mask | None) -> float:
        if mask is None:
            return fvvcore.squared_error(reference, distorted) / reference.size
        total, count = fvvcore.weighted_squared_error(reference, distorted, mask.subsampled(reference.shape).kept)
        return total / count

    def damage(self, moment: Moment) -> Array:
        return luma_error(moment)


def luma_error(moment: Moment) -> Array:
    reference, distorted = moment.pair
    return np.asarray(np.abs(np.subtract(reference.luma, distorted.luma, dtype=np.float32)) / reference.encoding.scale)
