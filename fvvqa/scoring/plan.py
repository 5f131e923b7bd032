"""What is to be scored, checked before any input is read."""

import os
from collections.abc import Collection, Iterable, Mapping
from typing import Any, TypeVar

import numpy as np

from fvvqa.errors import InputError, unknown
from fvvqa.media.depth import Geometry
from fvvqa.metrics import REGISTRY
from fvvqa.metrics.base import Metric
from fvvqa.metrics.options import parse_options

T = TypeVar("T")
Names = str | Iterable[str] | None
Options = Mapping[str, Mapping[str, Any]] | None

_MOST_THREADS_BY_DEFAULT = 16  # beyond this the decoder is the limit, and each thread still holds frames
_HOW_TO_GIVE = {
    "reference": "a reference: give -r (reference=)",
    "depth": "a depth map: give --depth (depth=)",
}


class Plan:
    def __init__(self, names: Names, options: Options, geometry: Geometry) -> None:
        self.geometry = geometry
        self._names = None if names is None else _known_names(names)
        self._options = {}
        for name, given in (options or {}).items():
            if not isinstance(given, Mapping):
                raise InputError(f"options go by metric, like {{'niqsv': {{'kc': 0.5}}}}, not {options!r}.")
            (name,) = _known_names([name])
            self._options[name] = parse_options(REGISTRY[name].entry.options, name, given)

    def metrics(self, roles: Collection[str]) -> list[Metric[Any]]:
        """The metrics asked for, or else the default ones that these inputs allow."""
        if "depth" in roles and "reference" not in roles and not self._names:
            raise InputError(f"the depth metrics need {_HOW_TO_GIVE['reference']}.")
        entries = [metric.entry for metric in REGISTRY.values()]
        names = self._names or [e.name for e in entries if e.by_default and set(e.needs) <= set(roles)]
        for name in names:
            if missing := [role for role in REGISTRY[name].entry.needs if role not in roles]:
                raise InputError(f"{name} needs {_HOW_TO_GIVE[missing[0]]}.")
        if idle := [name for name in self._options if name not in names]:
            raise InputError(f"options are set for {idle[0]}, which is not among the metrics: {', '.join(names)}.")
        return [
            REGISTRY[name](self._options.get(name) or REGISTRY[name].entry.options(), self.geometry) for name in names
        ]


def by_role(distorted: T, reference: T | None, depth: T | None) -> dict[str, T]:
    """The inputs that were given."""
    optional = {"reference": reference, "depth": depth}
    return {"distorted": distorted} | {role: given for role, given in optional.items() if given is not None}


def thread_count(threads: int | None) -> int:
    """None and 0 mean the cores that this process may use."""
    if threads is not None and whole_number(threads, "threads", least=0, most=1024):
        return int(threads)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, _MOST_THREADS_BY_DEFAULT)


def whole_number(value: object, name: str, *, least: int, most: int = 1 << 40) -> int:
    if not isinstance(value, int | np.integer) or isinstance(value, bool) or value < least:
        raise InputError(f"{name} must be a whole number from {least} up, not {value!r}.")
    if value > most:
        raise InputError(f"{name} must be at most {most}, not {value}.")
    return int(value)


def _known_names(names: str | Iterable[str]) -> list[str]:
    listed = [str(name).strip().lower() for name in (names.split(",") if isinstance(names, str) else names)]
    for name in filter(None, listed):
        if name not in REGISTRY:
            raise unknown("metric", name, REGISTRY)
    if not any(listed):
        raise InputError(f"no metric is named. Choose from: {', '.join(REGISTRY)}.")
    return list(dict.fromkeys(filter(None, listed)))
