"""A run's threads: frames measured at once and taken in order, and maps within one frame."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from typing import Any, Generic, TypeVar

from fvvqa.metrics.framework.context import one_by_one

T = TypeVar("T")
R = TypeVar("R")


class Workers(Generic[T, R]):
    """Up to `threads + lookahead` items are under way.

    Where the lookahead holds an item for each other thread, the calling thread counts as one of the `threads`, and
    takes an item instead of waiting: one more thread would oversubscribe a few cores. Otherwise it only collects.
    """

    def __init__(self, work: Callable[[T], R], threads: int, lookahead: int) -> None:
        self._work, self._threads, self._most = work, threads, threads + lookahead
        self._caller_works = threads <= lookahead + 1
        self._pool: ThreadPoolExecutor | None = None
        self._pending: deque[tuple[T, Future[R]]] = deque()

    def limit(self, most: int) -> None:
        """For items that take much memory."""
        self._most = min(self._most, most)

    def add(self, item: T) -> Iterator[R]:
        """Gives the results that are due."""
        self._pending.append((item, self._submit(self._work, item)))
        return self._results(leave=self._most)

    def drain(self) -> Iterator[R]:
        return self._results(leave=0)

    def each(self, items: Iterable[T]) -> Iterator[R]:
        """The results of all the items, in order."""
        for item in items:
            yield from [self._work(item)] if self._threads == 1 else self.add(item)
        yield from self.drain()

    def map_in_order(self, function: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
        """The caller takes each item that no worker has begun. So it never waits on the queue, and maps may nest."""
        if self._threads == 1 or len(items) < 2:
            return one_by_one(function, items)
        offers = {k: self._submit(function, item) for k, item in enumerate(items) if k}
        own = {k: function(item) for k, item in enumerate(items) if not k or offers[k].cancel()}
        return [own[k] if k in own else offers[k].result() for k in range(len(items))]

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)
        self._pending.clear()
        self._pool = None

    def _submit(self, function: Callable[[Any], Any], item: Any) -> Future[Any]:
        """In the caller's context, which holds the backend."""
        self._pool = self._pool or ThreadPoolExecutor(self._threads - self._caller_works, "fvvqa-score")
        return self._pool.submit(copy_context().run, function, item)

    def _results(self, leave: int) -> Iterator[R]:
        while self._pending and (len(self._pending) > leave or self._pending[0][1].done()):
            first = self._pending[0][1]
            if (first.done() and not first.cancelled()) or not (self._caller_works and self._take_one()):
                result = first.result()  # a failed item stays, so that no later call passes over it
                self._pending.popleft()
                yield result

    def _take_one(self) -> bool:
        """Do the first item that no worker has begun, if there is one. An interrupt leaves it to be taken again."""
        for k, (item, offer) in enumerate(self._pending):
            if offer.cancel():
                own: Future[R] = Future()
                try:
                    own.set_result(self._work(item))
                except Exception as error:  # raised in its turn
                    own.set_exception(error)
                self._pending[k] = item, own
                return True
        return False
