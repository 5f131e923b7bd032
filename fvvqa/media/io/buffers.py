"""Memory for frames, used again once no array views it: fresh pages cost more than filling them does."""

import weakref

import numpy as np

from fvvqa._typing import Array


class Buffers:
    def __init__(self) -> None:
        self._lent: list[tuple[Array, weakref.ref[Array]]] = []

    def lend(self, count: int) -> Array:
        free = (k for k, (memory, loan) in enumerate(self._lent) if loan() is None and len(memory) == count)
        index = next(free, None)
        memory = np.empty(count, np.uint8) if index is None else self._lent.pop(index)[0]
        array = np.frombuffer(memory.data, np.uint8)  # its views keep it alive, and not just `memory`
        self._lent = [(memory, weakref.ref(array)), *self._lent[:63]]
        return array
