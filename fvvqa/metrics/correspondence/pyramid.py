"""A picture's luma at one height, in 8-bit levels, as a pyramid from which motion is found."""

from fvvcore.continuity import SIDE_STEP, luma_pyramid
from fvvqa._typing import Array
from fvvqa.caching import cached
from fvvqa.media.frame import Frame
from fvvqa.metrics.framework.context import Pair

HEIGHT = 384
WIDEST = 2048  # at that height


def working_shape(frame: Frame, rows: int) -> tuple[int, int]:
    return rows, max(round(min(frame.width / frame.height, WIDEST / HEIGHT) * rows / SIDE_STEP), 1) * SIDE_STEP


def pyramid_of(frame: Frame, rows: int) -> Array:
    black, white = frame.encoding.luma_range
    return luma_pyramid(frame.luma, working_shape(frame, rows), black=black, gain=255 / (white - black))


@cached
def reference_pyramid(pair: Pair, rows: int) -> Array:
    return pyramid_of(pair.frames[0], rows)
