"""A setting of the whole process, changed only while some thread of ours needs it changed."""

import os
import threading
from collections.abc import Callable
from typing import Generic, TypeVar

T = TypeVar("T")


class Override(Generic[T]):
    """A `with` block that threads may share. `change` returns what `restore` is given."""

    def __init__(self, change: Callable[[], T], restore: Callable[[T], object]) -> None:
        self._change, self._restore = change, restore
        self._lock = threading.Lock()
        self._users: list[int] = []
        self._before: list[T] = []
        os.register_at_fork(after_in_child=self._forget_other_threads)

    def __enter__(self) -> None:
        with self._lock:
            if not self._before:
                self._before.append(self._change())
            self._users.append(threading.get_ident())

    def __exit__(self, *exception: object) -> None:
        with self._lock:
            self._users.remove(threading.get_ident())
            self._restore_if_unused()

    def in_this_thread(self) -> bool:
        return threading.get_ident() in self._users

    def _restore_if_unused(self) -> None:
        if self._before and not self._users:
            self._restore(self._before.pop())

    def _forget_other_threads(self) -> None:
        """A forked child has none of them, so they would never release the lock or leave their blocks."""
        self._lock = threading.Lock()
        self._users = [user for user in self._users if user == threading.get_ident()]
        self._restore_if_unused()
