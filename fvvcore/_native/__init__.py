"""The compiled kernels. `from fvvcore._native import similarity` is that module as built for the CPU level in use.

Nothing here checks its arguments: the wrappers of the same names in `fvvcore` do.
"""

import os
import pkgutil
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

from fvvcore._native.cpu import supported_levels as _processor_levels

LEVELS = ("baseline", "avx2", "avx512")

_forced: str | None = None


@cache
def _built(level: str) -> frozenset[str]:
    """The modules of a level that this Python can import. A build for several processors has the baseline alone."""
    return frozenset(found.name for found in pkgutil.iter_modules([f"{folder}{os.sep}{level}" for folder in __path__]))


def supported_levels() -> tuple[str, ...]:
    """Those that the CPU has and that were built, from the narrowest up."""
    return tuple(filter(_built, _processor_levels()))


@cache
def _best_allowed() -> str:
    cap = os.environ.get("FVVCORE_CPU", "").strip().lower() or LEVELS[-1]
    if cap not in LEVELS:
        raise ValueError(f"FVVCORE_CPU is {cap!r}; it must be one of {', '.join(LEVELS)}.")
    allowed = [level for level in supported_levels() if LEVELS.index(level) <= LEVELS.index(cap)]
    if not allowed:
        raise ValueError(f"no kernels up to {cap} were built that this CPU runs: install fvvqa again.")
    return allowed[-1]


def cpu_level() -> str:
    """Of "baseline", "avx2" and "avx512", the best that the CPU has and that was built, capped by `FVVCORE_CPU`."""
    return _forced or _best_allowed()


@contextmanager
def forced_level(level: str) -> Iterator[None]:
    """Run the whole process at one level for a while, to test or time it."""
    global _forced
    if level not in supported_levels():
        raise ValueError(f"this CPU and build run {', '.join(supported_levels())}, not {level}.")
    before, _forced = _forced, level
    _forget()
    try:
        yield
    finally:
        _forced = before
        _forget()


class _Dispatcher:
    """Takes each function from the level in use, and keeps it as an attribute, which spares later calls the look-up."""

    __slots__ = ("__dict__", "_stem")

    def __init__(self, stem: str) -> None:
        self._stem = stem

    def __getattr__(self, name: str) -> Any:
        vars(self)[name] = found = getattr(_load(cpu_level(), self._stem), name)
        return found


_dispatchers: dict[str, _Dispatcher] = {}


def _forget() -> None:
    for dispatcher in _dispatchers.values():
        vars(dispatcher).clear()


def _load(level: str, stem: str) -> ModuleType:
    return import_module(f"{__name__}.{level}.{stem}")


if not TYPE_CHECKING:  # which finds each module's .pyi instead

    def __getattr__(stem: str) -> _Dispatcher:
        if not any(stem in _built(level) for level in LEVELS):
            raise AttributeError(stem)  # `import` then looks for a module that serves every level
        return _dispatchers.setdefault(stem, _Dispatcher(stem))
