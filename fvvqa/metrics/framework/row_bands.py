"""A large picture in bands of rows, so that threads can share one frame."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

from fvvqa.metrics.framework.context import OrderedMap

_LARGEST_WHOLE = 1 << 21  # pixels: 1080p is one band
_PIXELS = 1 << 20  # in a band, roughly
_ROWS = 128  # bands start on SSIM's tiles, and so on whole rows of any chroma


def row_bands(shape: tuple[int, ...], pixels: int | None = None) -> list[slice]:
    """They depend on the size alone, so no score depends on the threads."""
    height, width = shape
    if height * width <= _LARGEST_WHOLE:
        return [slice(0, height)]
    step = max((pixels or _PIXELS) // width // _ROWS, 1) * _ROWS
    return [slice(*ends) for ends in pairwise([*range(0, height - step // 2, step), height])]


def summed_in_bands(
    function: Callable[[slice], tuple[Any, ...]], shape: tuple[int, ...], map_in_order: OrderedMap
) -> tuple[Any, ...]:
    """Each of the sums that `function` gives for a band's rows, added up from the top."""
    if len(bands := row_bands(shape)) == 1:
        return function(bands[0])
    return tuple(map(sum, zip(*map_in_order(function, bands), strict=True)))
