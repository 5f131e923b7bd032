"""WS-PSNR: an error counts by the area that its pixel covers on the sphere."""

from dataclasses import dataclass

import numpy as np

import fvvcore
from fvvqa.media.colour import Array
from fvvqa.media.mask import Mask
from fvvqa.metrics.base import Entry, MapScale
from fvvqa.metrics.moment import Moment
from fvvqa.metrics.projection import Projected, Projection, projection_option
from fvvqa.metrics.psnr import LUMA_ERROR, PlanePsnr, luma_error


@dataclass(frozen=True)
class Options(Projected):
    projection: Projection = projection_option("equirectangular")


class WsPsnr(PlanePsnr[Options]):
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
        super().start(first)
        self._shape = first.distorted.height, first.distorted.width
        self._weights = self.options.row_weights(first.distorted.height)

    def mean_squared_error(self, reference: Array, distorted: Array, mask: Mask | None) -> float:
        if mask is None:
            return self._weighted_error(reference, distorted) / float(self._weights.sum() * self._shape[1])
        kept = mask.subsampled(reference.shape).kept
        area = self._weighted_error(kept, np.zeros_like(kept))
        return self._weighted_error(reference * kept, distorted * kept) / area

    def _weighted_error(self, a: Array, b: Array) -> float:
        return float(np.sum(fvvcore.row_squared_errors(a, b, shape=self._shape) * self._weights))

    def damage(self, moment: Moment) -> Array:
        return np.asarray(luma_error(moment) * np.sqrt(self._weights)[:, None])

    def warnings(self) -> list[str]:
        return self.options.warnings(self.entry.name)
