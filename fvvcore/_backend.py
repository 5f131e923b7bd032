"""The switch between the kernels and whatever stands in for them: their twins, or a profiler.

It is a context variable, so it holds for one thread, and for the work that this hands on with `copy_context`.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from importlib import import_module
from typing import Any, ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")
Kernel = Callable[..., Any]
StandIn = Callable[[Kernel], Kernel]  # given a native kernel, what to call in its place

_STAND_IN: ContextVar[StandIn | None] = ContextVar("fvvcore stand-in", default=None)


def kernel(native: Callable[P, T]) -> Callable[P, T]:
    """Marks a function that has a twin of the same name, in the module of the same name in `fvvcore.reference`."""

    @wraps(native)
    def switched(*arguments: P.args, **keywords: P.kwargs) -> T:
        stand_in = _STAND_IN.get()
        return (native if stand_in is None else stand_in(native))(*arguments, **keywords)

    return switched


def twin(native: Kernel) -> Kernel:
    module = import_module(native.__module__.replace("fvvcore", "fvvcore.reference"))
    found: Kernel = getattr(module, native.__name__)
    return found


@contextmanager
def standing_in(stand_in: StandIn | None) -> Iterator[None]:
    """None means the native kernels."""
    token = _STAND_IN.set(stand_in)
    try:
        yield
    finally:
        _STAND_IN.reset(token)
