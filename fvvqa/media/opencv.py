"""OpenCV's global settings, changed only while some thread of ours needs them changed."""

import threading
from collections.abc import Callable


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
