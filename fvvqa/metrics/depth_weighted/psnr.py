"""The framework around PSNR."""

import math

import numpy as np

import fvvcore
from fvvqa._typing import Array
from fvvqa.media.colour import Encoding
from fvvqa.metrics.depth_weighted.framework import DepthWeighted, Options, Spatial, Temporal, depth_entry
from fvvqa.metrics.depth_weighted.weights import Successive, Weights, for_a_map
from fvvqa.metrics.framework.context import FrameContext
from fvvqa.metrics.framework.entry import MapScale
from fvvqa.metrics.standard import psnr


class DepthPsnr(DepthWeighted[Options]):
    """The weight is 1 up to the depth `zn`, and falls to 0 at `zf`. On a clip, flicker where the reference is still
    counts for half, so stills and clips are not comparable.
    """

    entry = depth_entry(
        "depth_psnr",
        "PSNR weighted towards near objects, with a term for flicker",
        options=Options,
        unit="dB",
        map=MapScale("the error of luma in 8-bit levels, weighted towards near objects", psnr.LUMA_ERROR.top),
    )

    def perfect(self, encoding: Encoding) -> float:
        return 6.0 * encoding.bits + 12

    def spatial(self, context: FrameContext, weights: Weights) -> Spatial | None:
        reference, distorted = context.pair
        error, weight = fvvcore.weighted_squared_error(reference.luma, distorted.luma, *weights)
        pixels = context.mask.count if context.mask else reference.luma.size
        return Spatial(self._psnr(error / weight, reference.encoding), weight / pixels) if weight else None

    def temporal(self, frames: Successive, motion: float) -> Temporal:
        reference, distorted, reference_before, distorted_before, encoding, mask = frames
        if mask:  # the distorted pixels left out then stand still
            distorted, distorted_before = distorted * mask.kept, distorted_before * mask.kept
        error, flagged = fvvcore.flicker_error(reference, distorted, reference_before, distorted_before, motion=motion)
        pixels = mask.count if mask else reference.size
        return Temporal(self._psnr(error / pixels, encoding), flagged / pixels)

    def damage(self, context: FrameContext) -> Array:
        return np.asarray(psnr.luma_error(context) * np.sqrt(for_a_map(context, self.ramp)))

    def _psnr(self, error: float, encoding: Encoding) -> float:
        return min(10 * math.log10(encoding.peak**2 / error) if error else math.inf, self.perfect(encoding))
