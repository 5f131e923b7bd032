"""OpenCV's decoder, and its global settings, changed only while some thread of ours needs them changed."""

import threading
from collections.abc import Callable

import numpy as np

from fvvqa.media.colour import Array


class Override:
    """A `with` block that threads may share. `swap` sets a value, and returns the one before."""

    def __init__(self, swap: Callable[[int], int], value: int) -> None:
        self._swap, self._value = swap, value
        self._lock = threading.Lock()
        self._users = self._before = 0

    def __enter__(self) -> None:
        with self._lock:
            if not self._users:
                self._before = self._swap(self._value)
            self._users += 1

    def __exit__(self, *exception: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._swap(self._before)


def _swap_log_level(level: int) -> int:
    from cv2.utils import logging

    return int(logging.setLogLevel(level))


def _swap_threads(count: int) -> int:
    import cv2

    before = cv2.getNumThreads()
    cv2.setNumThreads(count)
    return before


SILENT = Override(_swap_log_level, 0)
ONE_THREAD = Override(_swap_threads, 1)  # frames run in parallel already, and results must not depend on a pool


def decode(data: bytes) -> Array:
    """Grey, RGB or RGBA as stored. Raises ValueError if OpenCV cannot."""
    import cv2

    with SILENT:  # it logs what it cannot decode
        try:
            array = cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_UNCHANGED)
        except cv2.error as error:
            raise (MemoryError if error.code == cv2.Error.StsNoMem else ValueError)(error.msg) from error
    if array is None:
        raise ValueError("OpenCV cannot decode it")
    if array.ndim == 2:
        return array
    return array[..., ::-1] if array.shape[2] % 2 else array[..., [2, 1, 0, 3] if array.shape[2] == 4 else [0, 0, 0, 1]]
