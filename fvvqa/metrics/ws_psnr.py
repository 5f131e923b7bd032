"""WS-PSNR: an error counts by the area that its pixel covers on the sphere."""

from dataclasses import dataclass
from statistics import fmean

import numpy as np

import fvvcore
from fvvqa.media.colour import Array
from fvvqa.metrics.base import Columns, Entry, MapScale, Metric, decibels
from fvvqa.metrics.moment import Moment
from fvvqa.metrics.projection import Projected, Projection, projection_option
from fvvqa.metrics.psnr import LUMA_ERROR, luma_error


@dataclass(frozen=True)
class Options(Projected):
    projection: Projection = projection_option("equirectangular")


class WsPsnr(Metric[Options]):
    entry = Entry(
        "ws_psnr",
        "PSNR of luma on the sphere, for equirectangular pictures",
        paper="Sun et al., IEEE SPL 2017; as in QMIV",
        options=Options,
        needs=("reference",),
        unit="dB",
        takes_mask=True,
        map=MapScale("the error of luma in 8-bit levels, times the root of the row's weight", LUMA_ERROR.top),
    )

    def start(self, first: Moment) -> None:
        self._has_chroma = not any(frame.is_grey for frame in first.pair)
        self._weights = self.options.row_weights(first.distorted.height)

    def measure(self, moment: Moment) -> dict[str, float]:
        reference, distorted = moment.pair
        planes = [(reference.luma, distorted.luma)]
        if self._has_chroma:
            planes += zip(reference.chroma, distorted.chroma, strict=True)
        values, mask, shape = {}, moment.mask, reference.luma.shape
        for name, (a, b) in zip(("ws_psnr_y", "ws_psnr_cb", "ws_psnr_cr"), planes, strict=False):
            rows, columns = min(a.shape, b.shape)  # a grey frame's neutral chroma fits any size
            a, b, area = a[:rows, :columns], b[:rows, :columns], self._weights.sum() * reference.width
            if mask:
                kept = mask.subsampled(a.shape).kept
                a, b = a * kept, b * kept
                area = np.sum(fvvcore.row_squared_errors(kept, np.zeros_like(kept), shape=shape) * self._weights)
            error = np.sum(fvvcore.row_squared_errors(a, b, shape=shape) * self._weights) / area
            values[name] = decibels(reference.encoding.peak, error, samples=mask.count if mask else reference.luma.size)
        return values

    def pool(self, columns: Columns) -> float:
        return fmean(columns["ws_psnr_y"])

    def damage(self, moment: Moment) -> Array:
        return np.asarray(luma_error(moment) * np.sqrt(self._weights)[:, None])

    def warnings(self) -> list[str]:
        return self.options.warnings(self.entry.name)
