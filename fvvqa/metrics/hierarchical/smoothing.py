"""Structure without texture, which all three levels read (section 3.1 of the paper)."""

from functools import partial
from typing import Literal, get_args

import numpy as np
from numpy.typing import DTypeLike

import fvvcore
from fvvcore.bilateral import bilateral_filter
from fvvqa._typing import Array
from fvvqa.caching import cached
from fvvqa.media.colour import DEFAULT_MATRIX, GREY, RGB
from fvvqa.media.frame import Frame
from fvvqa.metrics.framework.context import FrameContext

Role = Literal["reference", "distorted"]

# The shipped models were trained on this filter's output, so these are no options.
CELL = 4  # pixels
STEP = 20  # grey levels


def structure(frame: Frame) -> Array:
    """A frame of any format after the bilateral filter, as HxWx3 RGB of 8 bits."""
    planes = frame.converted(RGB, np.uint8).planes
    red, green, blue = planes * 3 if frame.is_grey else planes
    return bilateral_filter(red, green, blue, cell=CELL, step=STEP)


@cached
def smoothed(context: FrameContext, role: Role) -> Array:
    """The `structure` of one input. That of the distorted one does not depend on the reference."""
    return structure(context.distorted if role == "distorted" else _as_compared(context)[0])


def smoothed_pair(context: FrameContext) -> tuple[Array, Array]:
    """The reference and the distorted picture, for a comparison: a tag that one lacks is taken from the other."""
    alone, compared = context.distorted, _as_compared(context)[1]
    other_matrix = alone.is_yuv and not alone.encoding.matrix and compared.encoding.matrix not in (None, DEFAULT_MATRIX)
    other_range = alone.is_grey and alone.encoding.range_assumed and compared.encoding.full_range
    if other_matrix or other_range:
        return smoothed(context, "reference"), _smoothed_as_compared(context)
    reference, distorted = context.map_in_order(partial(smoothed, context), get_args(Role))
    return reference, distorted


def grey(picture: Array, dtype: DTypeLike) -> Array:
    """Of a smoothed picture, from 0 to 255."""
    return np.asarray(fvvcore.mix_planes(list(picture.transpose(2, 0, 1)), GREY, peak=255, dtype=dtype)[0])


@cached
def _smoothed_as_compared(context: FrameContext) -> Array:
    return structure(_as_compared(context)[1])


def _as_compared(context: FrameContext) -> list[Frame]:
    matrix = context.pair[0].encoding.matrix or context.pair[1].encoding.matrix
    return [Frame(f.planes, f.encoding._replace(matrix=matrix)) if f.is_yuv else f for f in context.pair]
