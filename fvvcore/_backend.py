"""The backend that runs the kernels: the compiled code, its NumPy twins, or a profiler.

It is a context variable, so it holds for one thread, and for the work that it passes on with `copy_context`. On
free-threaded Python, a thread also begins with the backend of the one that starts it.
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

_BACKEND: ContextVar[StandIn | None] = ContextVar("fvvcore backend", default=None)


def kernel(native: Callable[P, T]) -> Callable[P, T]:
    """Lets the backend in use replace this function. Its twin has the same name and module in `fvvcore.reference`."""

    @wraps(native)
    def switched(*arguments: P.args, **keywords: P.kwargs) -> T:
        backend = _BACKEND.get()
        return (native if backend is None else backend(native))(*arguments, **keywords)

    return switched


def twin(native: Kernel) -> Kernel:
    module = import_module(native.__module__.replace("fvvcore", "fvvcore.reference"))
    found: Kernel = getattr(module, native.__name__)
    return found


@contextmanager
def use_backend(backend: StandIn | None) -> Iterator[None]:
    """Run this thread's kernels on a backend; None means the compiled ones."""
    token = _BACKEND.set(backend)
    try:
        yield
    finally:
        _BACKEND.reset(token)
