"""A picture's luma at one height, in 8-bit levels, and the smooth flow between two such pictures."""

import fvvcore
from fvvcore.alignment import BLOCK
from fvvqa._typing import Array
from fvvqa.caching import cached
from fvvqa.media.frame import Frame
from fvvqa.metrics.framework.context import FrameContext, Pair

HEIGHT = 384
WIDEST = 2048  # at that height

_STEPS = 2, 3, 4, 6  # of the flow, at a half, a quarter, an eighth and a sixteenth of the height
SIDE_STEP = BLOCK << len(_STEPS)  # each side is a multiple of this


class Pyramid:
    def __init__(self, frame: Frame, rows: int = HEIGHT) -> None:
        steps = round(min(frame.width / frame.height, WIDEST / HEIGHT) * rows / SIDE_STEP)
        black, white = frame.encoding.luma_range
        shape = rows, max(steps, 1) * SIDE_STEP
        self.luma = fvvcore.resample(frame.luma, shape, black=black, gain=255 / (white - black))
        levels = fvvcore.band_pyramid(self.luma, len(_STEPS))
        self.half, self.bands = levels[0][0], [level[1] for level in levels]

    def flow_to(self, other: "Pyramid") -> Array:
        """Where each block of this picture is in the other. It is too smooth to explain damage away."""
        return fvvcore.block_flow(self.bands, other.bands, _STEPS)  # of the bands, since cameras differ in exposure


@cached
def reference_pyramid(pair: Pair, rows: int) -> Pyramid:
    return Pyramid(pair.frames[0], rows)


@cached
def reference_motion(context: FrameContext, rows: int) -> Array:
    """Where each block of the reference was in the frame before."""
    assert context.previous
    return reference_pyramid(context.current, rows).flow_to(reference_pyramid(context.previous, rows))
