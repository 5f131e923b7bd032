"""The compiled kernels. `_native.similarity` is that module as built for the CPU level in use.

Nothing here checks its arguments: the public functions of `fvvcore` do.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

from fvvcore._native import fields as fields  # these two serve every level
from fvvcore._native import gaze as gaze
from fvvcore._native.cpu import supported_levels

LEVELS = ("baseline", "avx2", "avx512")

_forced: str | None = None
_found: set[str] = set()  # the modules that have become attributes, which spares each call a failed look-up


@cache
def _best_allowed() -> str:
    cap = os.environ.get("FVVCORE_CPU", "").strip().lower() or LEVELS[-1]
    if cap not in LEVELS:
        raise ValueError(f"FVVCORE_CPU is {cap!r}; it must be one of {', '.join(LEVELS)}.")
    return supported_levels()[: LEVELS.index(cap) + 1][-1]


def cpu_level() -> str:
    """The level in use, "baseline", "avx2" or "avx512": the CPU's best, capped by `FVVCORE_CPU`."""
    return _forced or _best_allowed()


@contextmanager
def forced_level(level: str) -> Iterator[None]:
    """Run the whole process at one level for a while, to test or time it."""
    global _forced
    if level not in supported_levels():
        raise ValueError(f"this CPU runs {', '.join(supported_levels())}, not {level}.")
    before, _forced = _forced, level
    _forget()
    try:
        yield
    finally:
        _forced = before
        _forget()


def _forget() -> None:
    while _found:
        globals().pop(_found.pop(), None)


def _load(level: str, name: str) -> ModuleType:
    module = f"{__name__}.{level}.{name}"
    try:
        return import_module(module)
    except ModuleNotFoundError as error:
        raise AttributeError(f"{module} has not been built") from error


if TYPE_CHECKING:
    from fvvcore._native import alignment as alignment
    from fvvcore._native import bands as bands
    from fvvcore._native import blocks as blocks
    from fvvcore._native import colour as colour
    from fvvcore._native import damage as damage
    from fvvcore._native import descriptors as descriptors
    from fvvcore._native import distortion as distortion
    from fvvcore._native import elastic as elastic
    from fvvcore._native import flow as flow
    from fvvcore._native import immersive as immersive
    from fvvcore._native import masking as masking
    from fvvcore._native import morphology as morphology
    from fvvcore._native import resampling as resampling
    from fvvcore._native import similarity as similarity
    from fvvcore._native import sparse as sparse
    from fvvcore._native import stretching as stretching
    from fvvcore._native import structure as structure
    from fvvcore._native import superpixels as superpixels
    from fvvcore._native import tokens as tokens
    from fvvcore._native import tracking as tracking
    from fvvcore._native import warping as warping
else:

    def __getattr__(name: str) -> ModuleType:
        globals()[name] = module = _load(cpu_level(), name)
        _found.add(name)
        return module
