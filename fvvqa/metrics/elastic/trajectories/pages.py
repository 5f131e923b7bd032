"""Memory for the cells, which live for fifteen frames: on the heap, the arrays that come and go would fragment it."""

import math
import weakref
from collections import defaultdict

import numpy as np
from numpy.typing import DTypeLike

from fvvqa._typing import Array

_LINE = 64  # bytes, of the cache
_AT_ONCE = 16  # arrays of a size. NumPy asks for huge pages for a large block, and those not touched cost nothing


class Pages:
    """Any thread may take an array, whose memory is used again once nothing sees it."""

    def __init__(self) -> None:
        self._spare: defaultdict[int, list[memoryview]] = defaultdict(list)

    def empty(self, shape: tuple[int, ...], dtype: DTypeLike) -> Array:
        size = math.prod(shape) * np.dtype(dtype).itemsize
        spare = self._spare[size]
        try:
            memory = spare.pop()
        except IndexError:
            *others, memory = _aligned_blocks(size)
            spare[:0] = others
        array = np.frombuffer(memory, dtype)
        weakref.finalize(array, spare.append, memory)
        return array.reshape(shape)


def _aligned_blocks(size: int) -> list[memoryview]:
    pitch = -(-size // _LINE) * _LINE
    whole = np.empty(_AT_ONCE * pitch + _LINE, np.uint8)
    first = -whole.ctypes.data % _LINE
    return [whole.data[first + k * pitch :][:size] for k in reversed(range(_AT_ONCE))]
