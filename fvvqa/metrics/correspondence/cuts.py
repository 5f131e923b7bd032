"""Cuts: frames that do not continue the one before. What changes across a cut is no flicker."""

import math
from typing import NamedTuple

from fvvcore.continuity import follow_motion, sampled_change
from fvvqa._typing import Array
from fvvqa.caching import cached
from fvvqa.media.frame import Frame
from fvvqa.metrics.correspondence.pyramid import HEIGHT, pyramid_of, reference_pyramid
from fvvqa.metrics.framework.context import FrameContext

# The correlation of detail after motion is taken out. Real clips have 0.6 to 1, and unrelated photographs under 0.1.
_UNRELATED = 0.2
_UNRELATED_IF_ALL_CHANGED = 0.6  # the flow can bend one smooth picture halfway into another


class Continuity(NamedTuple):
    is_cut: bool
    motion: Array | None = None  # of the whole reference at `HEIGHT` rows, if it had to be found


def follows_a_cut(context: FrameContext) -> bool:
    return continuity(context).is_cut


@cached
def continuity(context: FrameContext) -> Continuity:
    """It is a cut if the reference has changed much since the frame before, in a way that no motion explains."""
    if context.previous is None:
        return Continuity(False)
    now, before = context.pair[0], context.previous.frames[0]
    kept = context.mask.kept & context.previous.mask.kept if context.mask and context.previous.mask else None
    change, apart_from_a_fixed_background = sampled_change(now.luma, before.luma, kept, scale=now.encoding.scale)
    if change < 0.05:
        return Continuity(False)
    if kept is None:
        pyramids = reference_pyramid(context.current, HEIGHT), reference_pyramid(context.previous, HEIGHT)
    else:
        pyramids = _masked_pyramid(now, kept), _masked_pyramid(before, kept)
    motion, correlation, coarse_change, changed_share = follow_motion(*pyramids)
    if math.isnan(correlation):  # there is no detail to go by
        is_unrelated = changed_share > 0.5
    else:
        is_unrelated = correlation <= (_UNRELATED_IF_ALL_CHANGED if apart_from_a_fixed_background > 0.8 else _UNRELATED)
    return Continuity(is_unrelated and coarse_change > 0, motion if kept is None else None)


def _masked_pyramid(frame: Frame, kept: Array) -> Array:
    return pyramid_of(Frame([frame.luma * kept], frame.encoding._replace(rgb=False)), HEIGHT)
