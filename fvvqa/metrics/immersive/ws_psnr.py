"""WS-PSNR: an error counts by the area that its pixel covers on the sphere."""

from dataclasses import dataclass

import numpy as np

import fvvcore
from fvvqa._typing import Array
from fvvqa.media.mask import Mask
from fvvqa.metrics.framework.context import FrameContext
from fvvqa.metrics.framework.entry import Entry, MapScale
from fvvqa.metrics.immersive.projection import Projected, Projection, least_error_option, projection_option
from fvvqa.metrics.standard.planes import Combined
from fvvqa.metrics.standard.psnr import LUMA_ERROR, SquaredError, graded_errors, luma_error, plane_pairs


@dataclass(frozen=True)
class Options(Combined, Projected):
    projection: Projection = projection_option("equirectangular")
    least_error: float = least_error_option()


class WsPsnr(SquaredError[Options]):
    """Each row's error counts by the area that it covers on the sphere."""

    entry = Entry(
        "ws_psnr",
        "PSNR of luma on the sphere, for equirectangular pictures",
        paper="Sun et al., IEEE SPL 2017; as in QMIV",
        options=Options,
        first_options=("projection", "latitude_range"),
        needs=("reference",),
        unit="dB",
        plane="luma",
        takes_mask=True,
        takes_graded_mask=True,
        in_bands=True,
        map=MapScale("the error of luma in 8-bit levels, weighted by area on the sphere", LUMA_ERROR.top),
    )

    def start(self, first: FrameContext) -> None:
        super().start(first)
        self._shape = first.distorted.height, first.distorted.width
        self._weights = self.options.row_weights(first.distorted.height)

    def of_planes(self, context: FrameContext) -> list[float]:
        return self.in_decibels(context, self.options.least_error)

    def errors(self, context: FrameContext) -> list[float]:
        mask, weights = context.mask, self._weights
        if mask and mask.is_graded:
            return [np.sum(rows * weights) / weights.mean() for rows in graded_errors(context, self.planes, self.count)]
        return [self._mean_squared_error(a, b, mask) for a, b in plane_pairs(context, self.planes, self.count)]

    def _mean_squared_error(self, reference: Array, distorted: Array, mask: Mask | None) -> float:
        if mask is None:
            return self._weighted_error(reference, distorted) / float(self._weights.sum() * self._shape[1])
        kept = mask.subsampled(reference.shape).kept
        area = self._weighted_error(kept, np.zeros_like(kept))
        return self._weighted_error(reference * kept, distorted * kept) / area

    def _weighted_error(self, a: Array, b: Array) -> float:
        return float(np.sum(fvvcore.row_squared_errors(a, b, shape=self._shape) * self._weights))

    def damage(self, context: FrameContext) -> Array:
        return np.asarray(luma_error(context) * np.sqrt(self._weights)[:, None])

    def warnings(self) -> list[str]:
        return self.options.warnings(self.entry.name)
