"""Starting and ending quickly, in a process that is ours. On a still or a short clip that is most of the time."""

import atexit
import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager


def _is_ours() -> bool:
    return "numpy" not in sys.modules


def prepare_process() -> None:
    if _is_ours():
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # or its threads would spin, past --threads
        atexit.register(gc.freeze)  # the last collection would take a tenth of a still's time


@contextmanager
def importing() -> Iterator[None]:
    """What imports make lives to the end, so the collector need not look at it, then or later."""
    if not _is_ours():
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
