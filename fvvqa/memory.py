"""Running out of memory, as each library words it."""

import errno
import mmap
import re
import resource
from contextlib import suppress
from pathlib import Path

_WORDS = re.compile(
    r"cannot allocate memory|insufficient memory|out of memory|bad_alloc|failed to allocate|unable to allocate",
    re.IGNORECASE,
)
# These have other causes too, unless memory is capped.
_WORDS_UNDER_A_CAP = re.compile(
    r"can't start new thread|can't allocate|failed to map segment|cannot map zero-fill|temporarily unavailable"
    r"|without (setting an )?exception|without raising an exception|can't load unicodedata",
    re.IGNORECASE,
)
_MARGIN = 16 << 20
_NUMPY_BYTES = 112 << 20  # of address space, with one thread of OpenBLAS


def cap() -> int | None:
    """In bytes, as `ulimit -v` or `ulimit -d` set it."""
    limits = (resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA))
    return min((limit for limit in limits if limit != resource.RLIM_INFINITY), default=None)


def load_numpy_under_a_cap() -> None:
    """OpenBLAS ends the process if it cannot get its buffer. So it gets that first, once there is room for it."""
    if cap():
        mmap.mmap(-1, _NUMPY_BYTES, mmap.MAP_PRIVATE).close()
        import numpy as np

        np.linalg.inv(np.eye(4))


def is_exhaustion(error: BaseException | None) -> bool:
    """Whether want of memory caused an error, even one that a reader has since blamed on its file."""
    seen = set()
    while error is not None and id(error) not in seen:
        seen.add(id(error))
        if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
            return True
        words = getattr(error, "strerror", None) or ("" if type(error).__module__ == "fvvqa" else str(error))
        if _WORDS.search(words) or (words and cap() and (_WORDS_UNDER_A_CAP.search(words) or _is_at_cap(error))):
            return True
        error = error.__cause__ or error.__context__
    return False


def _is_at_cap(error: BaseException) -> bool:
    """There, a small allocation can fail anywhere, and a library may report it as anything but a missing file."""
    with suppress(OSError):
        peak = re.search(r"VmPeak:\s*(\d+)", Path("/proc/self/status").read_text())
        at_cap = peak is not None and 0 <= (cap() or 0) - (int(peak[1]) << 10) < _MARGIN
        return at_cap and not isinstance(error, OSError)
    return False


def exhausted(fewer: str) -> str:
    """The message, with the flags that would save memory."""
    if limit := cap():
        return f"out of memory under a cap of {limit >> 20:,} MiB. Raise it (ulimit), or give fewer {fewer}."
    return f"out of memory. Fewer {fewer} need less."
