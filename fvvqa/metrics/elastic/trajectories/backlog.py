"""Work that arises in frame order, and that any thread may do later."""

from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import Generic, TypeVar

from fvvqa.metrics.framework.context import OrderedMap

T = TypeVar("T")


class _Task(Generic[T]):
    def __init__(self, work: Callable[[], T], use: Callable[[T], None]) -> None:
        self.work: Callable[[], T] | None = work  # None once it is done, which lets go of its inputs
        self.use = use

    def run(self) -> None:
        if self.work:
            self.result = self.work()
            self.work = None


class Backlog(Generic[T]):
    """Results are used in the order in which their work was added, so no bit depends on who did it, or when."""

    def __init__(self) -> None:
        self._untaken: deque[_Task[T]] = deque()
        self._unused: deque[_Task[T]] = deque()

    def add(self, work: Callable[[], T], use: Callable[[T], None]) -> None:
        task = _Task(work, use)
        self._unused.append(task)
        self._untaken.append(task)

    def work(self, map_in_order: OrderedMap) -> None:
        """Do what no thread has taken. This is the one method that any thread may call."""
        taken = []
        with suppress(IndexError):
            while True:
                taken.append(self._untaken.popleft())
        map_in_order(_Task.run, taken)

    def use_results(self) -> None:
        while self._unused and not self._unused[0].work:
            task = self._unused.popleft()
            task.use(task.result)

    def finish(self, map_in_order: OrderedMap) -> None:
        """Once no other thread is at work."""
        self._untaken.clear()
        map_in_order(_Task.run, list(self._unused))
        self.use_results()
