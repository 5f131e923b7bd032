"""A column whose length is not known until it has been read."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

_GROWTH = 4  # room that is never written takes no memory


class GrowingArray:
    """NumPy asks for huge pages. Faulting in a bytearray's small ones takes as long as parsing the numbers."""

    def __init__(self, dtype: DTypeLike) -> None:
        self._room = np.empty(0, dtype)
        self._count = 0

    @property
    def array(self) -> NDArray[Any]:
        return self._room[: self._count]

    def extend(self, values: NDArray[Any]) -> None:
        count = self._count + len(values)
        if count > len(self._room):
            kept, self._room = self.array, np.empty(_GROWTH * count, self._room.dtype)
            self._room[: self._count] = kept
        self._room[self._count : count] = values
        self._count = count
