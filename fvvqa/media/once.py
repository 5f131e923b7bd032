"""A cached property for objects that threads share."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

T = TypeVar("T")


class once(Generic[T]):  # noqa: N801
    """Computed on first use, under the instance's `_lock`.

    `functools.cached_property` holds one lock for all instances in Python 3.11, and none in later versions.
    """

    def __init__(self, compute: Callable[[Any], T]) -> None:
        self._compute = compute
        self.__doc__ = compute.__doc__

    def __get__(self, instance: Any, owner: type | None = None) -> T:
        if instance is None:
            return self  # type: ignore[return-value]
        name = self._compute.__name__
        with instance._lock:
            if name not in instance.__dict__:
                instance.__dict__[name] = self._compute(instance)
        value: T = instance.__dict__[name]
        return value
