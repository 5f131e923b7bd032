"""How many cores there are to use."""

import math
import os
from collections.abc import Iterator
from functools import cache
from pathlib import Path, PurePosixPath

_QUOTA = Path("/sys/fs/cgroup/cpu.max")  # of the topmost control group in sight; all others lie below its folder
_MEMBERSHIP = Path("/proc/self/cgroup")
_MOST_THREADS_BY_DEFAULT = 16  # beyond this the decoder is the limit, and each thread still holds frames


def default_threads() -> int:
    return min(usable_cores(), _MOST_THREADS_BY_DEFAULT)


def usable_cores() -> int:
    """Those that this process may run on, or fewer if its container or job has a quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min([cores, *_quotas(_QUOTA, _MEMBERSHIP)])


@cache
def _quotas(top: Path, membership: Path) -> list[int]:
    """In cores, of this process's control groups and all their ancestors."""
    limits = [_text(top)]
    for line in _text(membership).splitlines():
        controllers, _, group = line.partition(":")[2].partition(":")
        if not controllers:  # version 2
            limits += [_text(folder / top.name) for folder in _lineage(top.parent, group)]
        elif "cpu" in controllers.split(","):
            folders = (folder for mount in (controllers, "cpu") for folder in _lineage(top.parent / mount, group))
            limits += [f"{_text(each / 'cpu.cfs_quota_us')} {_text(each / 'cpu.cfs_period_us')}" for each in folders]
    return list(filter(None, map(_cores, limits)))


def _lineage(mount: Path, group: str) -> Iterator[Path]:
    """In a container the mount may be the group itself, and the longer paths absent."""
    path = PurePosixPath(group.lstrip("/"))
    return (mount / each for each in (path, *path.parents))


def _cores(limit: str) -> int | None:
    """Of "QUOTA PERIOD". No limit is spelled max or -1."""
    try:
        quota, period = map(int, limit.split())
    except ValueError:
        return None
    return math.ceil(quota / period) if min(quota, period) > 0 else None


def _text(file: Path) -> str:
    try:
        return os.fsdecode(file.read_bytes())
    except OSError:
        return ""
