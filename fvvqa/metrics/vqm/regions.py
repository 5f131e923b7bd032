"""Where and when the General Model looks: a region of whole blocks, and slices of a fifth of a second."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from fvvcore.vqm import BLOCK, REACH

SLICE_SECONDS = 0.2
_ROUNDING = 1e-6


class Region(NamedTuple):
    top: int
    left: int
    height: int
    width: int

    def window(self, margin: int = 0) -> tuple[slice, slice]:
        top, left, height, width = self
        return slice(top - margin, top + height + margin), slice(left - margin, left + width + margin)


# By width and height. These leave out the picture's edge, which a broadcast may blank.
_BROADCAST = {
    (720, 480): Region(24, 28, 432, 664),
    (720, 486): Region(26, 28, 432, 664),
    (720, 576): Region(20, 28, 536, 664),
    (1280, 720): Region(12, 23, 696, 1232),
    (1920, 1080): Region(12, 23, 1056, 1872),
}


def region_of(width: int, height: int) -> Region:
    (top, rows), (left, columns) = _whole_blocks(height), _whole_blocks(width)
    return _BROADCAST.get((width, height), Region(top, left, rows, columns))


def _whole_blocks(side: int) -> tuple[int, int]:
    """The start and the length of the span that the edge filter can reach, trimmed at both ends as NTIA trims it."""
    first, last = REACH, side - 1 - REACH
    while (last - first + 1) % BLOCK:
        if first + 1 < side - 1 - last:
            first += 1
        else:
            last -= 1
    return first, last - first + 1


def slice_length(rate: float) -> int:
    return math.ceil(SLICE_SECONDS * rate - _ROUNDING)


def time_slices(rate: float) -> Iterator[range]:
    """Each slice's frames, without end. Where a slice is too long by a fraction, a frame now and then serves twice."""
    length = slice_length(rate)
    excess = length - SLICE_SECONDS * rate
    start, carry = 0, 0.0
    while True:
        yield range(start, start + length)
        start += length
        carry += excess if excess > _ROUNDING else 0
        if carry >= 1:
            start, carry = start - 1, carry - 1


def slices_in(seconds: float) -> int:
    """Rounded as in NTIA's program, for which 0.6 s has two."""
    return math.floor(seconds / SLICE_SECONDS)
