"""OpenCV, imported on first use. Its pool of threads is switched off while our frames run in parallel."""

from importlib import import_module
from typing import TYPE_CHECKING

from fvvqa.media.override import Override

if TYPE_CHECKING:
    import cv2 as cv2
else:
    cv2 = type("OnFirstUse", (), {"__getattr__": lambda self, name: getattr(import_module("cv2"), name)})()

# This bypasses the pool. A count of 1 would join its threads, which in a forked child never return.
_NO_POOL = 0


def _set_threads(count: int) -> int:
    """Returns the number before."""
    before = cv2.getNumThreads()
    cv2.setNumThreads(count if count > 1 else _NO_POOL)
    return before


ONE_THREAD = Override(lambda: _set_threads(1), _set_threads)
