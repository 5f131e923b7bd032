"""Memory for the large arrays that each frame needs, apart from the heap, which they would fragment."""

import math
import mmap
import weakref
from collections import defaultdict
from contextlib import suppress

import numpy as np
from numpy.typing import DTypeLike

from fvvqa._typing import Array

_LINE = 64  # bytes, of the cache
_MOST_ARRAYS, _MOST_BYTES = 16, 64 << 20  # of one size in a mapping. Pages that are not touched cost nothing
_HUGE_FROM = 1 << 18  # bytes of an array; fewer would fill little of a huge page


class Pages:
    """Any thread may take an array, whose memory is used again once nothing sees it."""

    def __init__(self, *, huge: bool = True) -> None:
        self._huge = huge
        self._spare: defaultdict[int, list[memoryview]] = defaultdict(list)

    def empty(self, shape: tuple[int, ...], dtype: DTypeLike) -> Array:
        size = math.prod(shape) * np.dtype(dtype).itemsize
        spare = self._spare[size]
        try:
            memory = spare.pop()
        except IndexError:
            *others, memory = _mapped_blocks(size, self._huge and size >= _HUGE_FROM)
            spare[:0] = others
        array = np.frombuffer(memory, dtype)
        weakref.finalize(array, spare.append, memory)
        return array.reshape(shape)


class Rows:
    """The same for arrays whose lengths vary. Each is the start of a longer one, whose rest is not touched."""

    def __init__(self) -> None:
        self._pages, self._room = Pages(huge=False), 0

    def empty(self, shape: tuple[int, ...], dtype: DTypeLike) -> Array:
        if shape[0] >= self._room:
            self._pages, self._room = Pages(huge=False), 4 * shape[0] + 1
        return self._pages.empty((self._room, *shape[1:]), dtype)[: shape[0]]


def _mapped_blocks(size: int, huge: bool) -> list[memoryview]:
    """The last lies first."""
    pitch = -(-size // _LINE) * _LINE
    count = min(-(-_MOST_BYTES // pitch), _MOST_ARRAYS)
    mapping = mmap.mmap(-1, count * pitch, flags=mmap.MAP_PRIVATE)
    if huge:
        with suppress(AttributeError, OSError):  # not every system has them
            mapping.madvise(mmap.MADV_HUGEPAGE)
    return [memoryview(mapping)[k * pitch :][:size] for k in reversed(range(count))]
