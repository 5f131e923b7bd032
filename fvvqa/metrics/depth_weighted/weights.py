"""Which pixels count in each term, and by how much: by their depth, and by the mask if there is one."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

import fvvcore
from fvvqa._typing import Array
from fvvqa.media.colour import Encoding
from fvvqa.media.depth import DepthMap
from fvvqa.media.mask import Mask
from fvvqa.media.pairing.matching import one_type
from fvvqa.metrics.framework.context import FrameContext


class Weights(NamedTuple):
    """As the fused kernels take them: `ramp` of `samples`. Under a mask, the samples are the weights themselves."""

    samples: Array
    ramp: fvvcore.Ramp = fvvcore.Ramp()

    @classmethod
    def by_depth(cls, context: FrameContext, ramp: fvvcore.Ramp) -> "Weights":
        return cls(_stored(context, ramp)) if context.mask else cls(context.depth.samples, ramp)

    @classmethod
    def even(cls, context: FrameContext) -> "Weights":
        return cls(context.mask.kept if context.mask else np.ones(context.depth.samples.shape, np.uint8))


class Successive(NamedTuple):
    """The luma of a frame and of the one before. `mask` keeps what counts in both."""

    reference: Array
    distorted: Array
    reference_before: Array
    distorted_before: Array
    encoding: Encoding
    mask: Mask | None

    @classmethod
    def up_to(cls, context: FrameContext) -> "Successive | None":
        if not (previous := context.previous):
            return None
        mask = context.mask and previous.mask and context.mask.shared_with(previous.mask)
        a, b, c, d = one_type(*(frame.luma for frame in (*context.pair, *previous.frames)))
        return cls(a, b, c, d, context.pair[0].encoding, mask) if not mask or mask.count else None


def known_depth(context: FrameContext) -> DepthMap:
    """The depth that the mask keeps, in any shape."""
    depth, mask = context.depth, context.mask
    return replace(depth, samples=depth.samples[mask.kept][None]) if mask else depth


def for_a_map(context: FrameContext, ramp: fvvcore.Ramp) -> Array:
    weights = _stored(context, ramp)
    return weights if weights.any() else np.ones_like(weights)


def _stored(context: FrameContext, ramp: fvvcore.Ramp) -> Array:
    weights = fvvcore.depth_weights(context.depth.samples, ramp)
    return np.multiply(weights, context.mask.kept, out=weights) if context.mask else weights
