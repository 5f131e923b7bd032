"""Values that are computed once for an object which threads share, and that live as long as it does."""

import threading
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

F = TypeVar("F", bound=Callable[..., Any])


def cached(function: F) -> F:
    """Keeps each result on the first argument, under the others, which are positional and hashable.

    Each result has a lock of its own, so threads may compute different ones at once. `functools.cached_property` holds
    one lock for all instances in Python 3.11, and none in later versions.
    """

    @wraps(function)
    def once(owner: Any, *arguments: Any) -> Any:
        slots, key = vars(owner).setdefault("_cached", {}), (once, arguments)
        slot = slots.get(key) or slots.setdefault(key, [threading.Lock()])
        if len(slot) == 1:
            with slot[0]:
                if len(slot) == 1:
                    slot.append(function(owner, *arguments))
        return slot[1]

    return cast(F, once)


def keep(function: Callable[..., Any], owner: Any, *arguments: Any, result: Any) -> None:
    """Gives a cached function a result that other work came upon, unless it has begun on its own."""
    vars(owner).setdefault("_cached", {}).setdefault((function, arguments), [None, result])
