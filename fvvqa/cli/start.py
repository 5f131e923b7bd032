"""Starting and ending quickly. On a still or a short clip, that is most of the time."""

import atexit
import gc
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_SWITCH_INTERVAL = 0.0002  # seconds


def is_starting() -> bool:
    """Whether the process is ours, and has yet to load the library."""
    return "numpy" not in sys.modules


@contextmanager
def importing() -> Iterator[None]:
    """What imports make lives to the end, so the collector need not look at it, then or later.

    A decoder that runs meanwhile needs the interpreter's lock several times for each frame, and gets it sooner.
    """
    if not is_starting():
        yield
        return
    interval = sys.getswitchinterval()
    sys.setswitchinterval(_SWITCH_INTERVAL)
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
        sys.setswitchinterval(interval)


def without_teardown(main: Callable[[], int]) -> int:
    """Once its threads and exit handlers are done, the process ends without freeing each module and object."""
    status: int | None = None

    @atexit.register  # the first, and so the last to run
    def leave() -> None:
        if status is not None:
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(status)

    status = main()
    return status
