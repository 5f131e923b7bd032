"""The framework around SSIM."""

from dataclasses import dataclass

import numpy as np

import fvvcore
from fvvcore.similarity import WINDOW
from fvvqa._typing import Array
from fvvqa.media.colour import Encoding
from fvvqa.metrics.depth_weighted.framework import DepthWeighted, Options, Spatial, Temporal, depth_entry
from fvvqa.metrics.depth_weighted.weights import Successive, Weights, for_a_map
from fvvqa.metrics.framework.context import FrameContext
from fvvqa.metrics.framework.entry import MapScale
from fvvqa.metrics.framework.row_bands import summed_in_bands
from fvvqa.metrics.standard import ssim


@dataclass(frozen=True)
class SsimOptions(ssim.Options, Options):
    pass


class DepthSsim(DepthWeighted[SsimOptions]):
    """The weight is 1 up to the depth `zn`, and falls to 0 at `zf`. On a clip, flicker where the reference is still
    counts for half, so stills and clips are not comparable.
    """

    entry = depth_entry(
        "depth_ssim",
        "SSIM weighted towards near objects, with a term for flicker",
        options=SsimOptions,
        range=(-1, 1),
        window=ssim.GAUSSIAN,
        least_side=WINDOW,
        map=MapScale("1 - SSIM, weighted towards near objects", 1),
    )

    def perfect(self, encoding: Encoding) -> float:
        return 1.0

    def spatial(self, context: FrameContext, weights: Weights) -> Spatial | None:
        (reference, distorted), (depth, ramp) = context.pair, weights

        def sums(band: slice) -> tuple[float, float]:
            rows = ssim.under_windows(band)
            return self._weighted(reference.luma[rows], distorted.luma[rows], depth[rows], ramp, reference.encoding)

        if context.mask:
            windows = ssim.kept_windows(context.mask)
            total, weight = ssim.weighted_sums(ssim.similarity(context, self.options), depth)
        else:
            windows = ssim.window_count(depth)
            total, weight = summed_in_bands(sums, depth.shape, context.map_in_order)
        return Spatial(total / weight, weight / windows) if weight else None

    def temporal(self, frames: Successive, motion: float) -> Temporal:
        reference, distorted, reference_before, distorted_before, encoding, mask = frames
        flagged = fvvcore.flicker_mask(reference, distorted, reference_before, distorted_before, motion=motion)
        if mask:
            flagged &= mask.kept
            steadiness = ssim.ssim_map(distorted_before, distorted, mask, encoding.peak, self.options)
            total, windows = ssim.weighted_sums(steadiness, flagged)
            loss = (windows - total) / ssim.kept_windows(mask) if windows else 0
            return Temporal(1 - loss, int(np.count_nonzero(flagged)) / mask.count)
        total, windows = self._weighted(distorted_before, distorted, flagged, fvvcore.Ramp(), encoding)
        loss = (windows - total) / ssim.window_count(flagged)
        return Temporal(1 - loss, int(np.count_nonzero(flagged)) / flagged.size)

    def damage(self, context: FrameContext) -> Array:
        return np.asarray(ssim.dissimilarity(context, self.options) * for_a_map(context, self.ramp))

    def _weighted(
        self, a: Array, b: Array, weights: Array, ramp: fvvcore.Ramp, encoding: Encoding
    ) -> tuple[float, float]:
        return fvvcore.weighted_ssim(a, b, weights, ramp, peak=encoding.peak, k1=self.options.k1, k2=self.options.k2)
