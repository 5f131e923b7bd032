"""Each kernel beside its twin, on arguments that a metric really gave it."""

import inspect
from collections import Counter
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from fvvcore._backend import Kernel, twin
from fvvqa._typing import Array
from fvvqa.profiling.stopwatch import in_turns, lap

_SECONDS = 0.05  # for which a kernel or its twin is timed, if one call takes less

# These twins loop in Python: over the items of some arguments, or over a picture's tiles.
_ITEMS, _SIDE = 16, 48
_BATCHED = {
    "elastic_distances": ("a", "b"),
    "halved_blocks": ("points",),
    "halved_patches": ("points",),
    "outlines": ("labels",),
    "partners": ("grid",),
    "slic": ("patches",),
}
_PATHS = {"path_distances": ("a", "b")}  # their items lie along the second axis
_TILED = {"sparse_code": "picture"}
_LEAST_MAGNITUDE = 0.01  # a floor under a relative difference's denominator, which may be near 0


class Comparison(NamedTuple):
    native: float  # seconds a call
    twin: float
    difference: float
    share: float  # of the kernel's work in all its calls, going by the sizes of their arguments


class Samples:
    """Keeps the largest call of each kernel."""

    def __init__(self) -> None:
        self._sizes: Counter[str] = Counter()
        self._largest: dict[str, tuple[int, Kernel, dict[str, Any]]] = {}

    def stand_in(self, native: Kernel) -> Kernel:
        def call(*arguments: Any, **keywords: Any) -> Any:
            name, size = native.__name__, sum(array.size for array in _arrays([arguments, keywords]))
            self._sizes[name] += size
            if name not in self._largest or size > self._largest[name][0]:
                named = inspect.signature(native).bind(*arguments, **keywords).arguments
                self._largest[name] = size, native, _copied(named)
            return native(*arguments, **keywords)

        return call

    def compare(self) -> dict[str, Comparison]:
        return {
            name: _compare(native, arguments, size / self._sizes[name])
            for name, (size, native, arguments) in self._largest.items()
        }


def relative_difference(native: object, reference: object) -> float:
    """The largest in any output, as a share of that output's largest magnitude."""
    return max(map(_relative_difference, _arrays(native), _arrays(reference)), default=0.0)


def _relative_difference(native: Array, reference: Array) -> float:
    if native.shape != reference.shape:
        return 1.0
    with np.errstate(invalid="ignore"):  # an array that is filled step by step may hold anything yet
        both = np.array([native, reference], float).reshape(2, -1)
    finite = np.isfinite(both).all(axis=0)
    if not np.array_equal(both[0, ~finite], both[1, ~finite], equal_nan=True):
        return 1.0
    both = both[:, finite]
    return float(np.abs(both[0] - both[1]).max(initial=0) / np.abs(both).max(initial=_LEAST_MAGNITUDE))


def _compare(native: Kernel, whole: dict[str, Any], share: float) -> Comparison:
    arguments, kept = _cut(native.__name__, whole)

    def outcome(function: Kernel) -> object:
        given = _copied(arguments)
        returned = function(**given)
        return given if returned is None else returned  # some kernels work in place

    def one_call(function: Kernel) -> float:
        return lap(partial(function, **_copied(arguments)))

    difference = relative_difference(outcome(native), outcome(twin(native)))
    native_s, twin_s = (in_turns(partial(one_call, each), seconds=_SECONDS)[0] for each in (native, twin(native)))
    return Comparison(native_s, twin_s, difference, share * kept)


def _cut(name: str, arguments: dict[str, Any]) -> tuple[dict[str, Any], float]:
    """A call's arguments, cut down so that a slow twin is quick, and the share that is kept."""
    if name in _BATCHED:
        step = max(len(arguments[_BATCHED[name][0]]) // _ITEMS, 1)
        parts = {key: arguments[key][::step][:_ITEMS] for key in _BATCHED[name]}
    elif name in _PATHS:
        parts = {key: arguments[key][:, :_ITEMS] for key in _PATHS[name]}
    elif name in _TILED:
        parts = {_TILED[name]: arguments[_TILED[name]][..., :_SIDE, :_SIDE]}
    else:
        return arguments, 1.0
    key = next(iter(parts))
    return arguments | parts, max(parts[key].size, 1) / max(arguments[key].size, 1)


def _arrays(value: object) -> list[Array]:
    if isinstance(value, dict | list | tuple):
        return [array for item in (value.values() if isinstance(value, dict) else value) for array in _arrays(item)]
    return [np.asarray(value)] if isinstance(value, np.ndarray | np.number | int | float) else []


def _copied(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _copied(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return getattr(value, "_make", tuple)(map(_copied, value))  # a named tuple keeps its type
    return value.copy() if isinstance(value, np.ndarray) else value
