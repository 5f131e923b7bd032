"""How many cores there are to use."""

import math
import os
from functools import cache
from pathlib import Path

_QUOTA = Path("/sys/fs/cgroup/cpu.max")


def usable_cores() -> int:
    """Those that this process may run on, or fewer if its container has a quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, _allowed_by(_QUOTA) or cores)


@cache
def _allowed_by(file: Path) -> int | None:
    try:
        quota, period = map(int, file.read_text().split())
    except (OSError, ValueError):
        return None
    return math.ceil(quota / period)
