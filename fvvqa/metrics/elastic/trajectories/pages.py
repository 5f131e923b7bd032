"""Memory for descriptors, apart from the heap, which cohorts of ever-changing sizes would fragment."""

import mmap
import weakref
from collections import deque

import numpy as np

from fvvqa._typing import Array


class Pages:
    """A cohort mostly takes the places of the one that has just ended, and so can have its pages without a fault."""

    def __init__(self) -> None:
        self._spare: deque[mmap.mmap] = deque(maxlen=1)

    def zeros(self, rows: int, columns: int) -> Array:
        size = -(-4 * rows * columns // mmap.PAGESIZE) * mmap.PAGESIZE
        mapping = self._spare.pop() if self._spare else None
        if mapping is None or not size <= len(mapping) <= 3 * size:
            mapping = mmap.mmap(-1, size + size // 2, flags=mmap.MAP_PRIVATE)  # untouched pages cost nothing
        elif size < len(mapping):
            mapping.madvise(mmap.MADV_DONTNEED, size)
        array: Array = np.ndarray((rows, columns), np.float32, mapping)
        array.fill(0)
        weakref.finalize(array, self._spare.append, mapping)
        return array
