"""Reading on other threads. What they give, raise and warn of comes in the order in which one thread would meet it."""

import queue
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, suppress
from contextvars import ContextVar, copy_context
from typing import Any, Generic, TypeVar

T = TypeVar("T")

_POSTPONED: ContextVar[list[Callable[[], object]] | None] = ContextVar("fvvqa postponed", default=None)


def in_turn(action: Callable[[], object]) -> None:
    """Now; or, on a thread that reads ahead, when the item that it is reading is taken, which may be never."""
    if (postponed := _POSTPONED.get()) is None:
        action()
    else:
        postponed.append(action)


class _Outcome(Generic[T]):
    """Of a call that is made ahead of its turn."""

    def __init__(self, function: Callable[..., T], *arguments: Any) -> None:
        self._postponed: list[Callable[[], object]] = []
        self.error: BaseException | None = None
        _POSTPONED.set(self._postponed)
        try:
            self._value = function(*arguments)
        except BaseException as error:  # StopIteration too
            self.error = error

    def take(self) -> T:
        while self._postponed:
            in_turn(self._postponed.pop(0))
        if self.error:
            raise self.error
        return self._value


class ReadAhead(Iterator[T], Generic[T]):
    """Runs a generator on a thread of its own from now on, as many items ahead as `depth` says of the first.

    That overlaps decoding with scoring. It also keeps one writer of several pipes from waiting on a pipe
    that is not being read, in whichever order it fills them.
    """

    def __init__(
        self, items: Generator[T, None, None], abandoned: threading.Event, depth: Callable[[T], int] = lambda _: 2
    ) -> None:
        self._queue: queue.Queue[_Outcome[T]] = queue.Queue(1)
        self._abandoned = abandoned
        self._end: _Outcome[T] | None = None
        self._thread = threading.Thread(
            target=copy_context().run, args=(self._run, items, depth), name="fvvqa-read", daemon=True
        )
        self._thread.start()

    def __next__(self) -> T:
        outcome = self._end or self._queue.get()
        if outcome.error:
            self._end = outcome
        return outcome.take()

    def stay_as_far_ahead(self) -> None:
        """And go no further: each item more takes fresh memory, which is slow to fill."""
        self._queue.maxsize = min(self._queue.maxsize, max(self._queue.qsize(), 2))

    def close(self) -> None:
        self._abandoned.set()
        while self._thread.is_alive():
            with suppress(queue.Empty):
                self._queue.get_nowait()
            self._thread.join(0.002)

    def _run(self, items: Generator[T, None, None], depth: Callable[[T], int]) -> None:
        def first() -> T:
            item = next(items)
            self._queue.maxsize = depth(item)
            return item

        with suppress(Exception), closing(items):  # nobody is left to be told that closing failed
            outcome = _Outcome(first)
            self._queue.put(outcome)
            while not (outcome.error or self._abandoned.is_set()):
                self._queue.put(outcome := _Outcome(next, items))


def map_ahead(
    function: Callable[[Any], T], items: Iterable[Any], threads: int, at_once: Callable[[T], int]
) -> Generator[T, None, None]:
    """As `map`, on up to `threads` threads. `at_once` says of a result how many like it may be under way."""
    if threads == 1:
        yield from map(function, items)
        return
    pending: deque[Future[_Outcome[T]]] = deque()
    pool, most = ThreadPoolExecutor(threads, "fvvqa-decode"), 2
    try:
        for item in items:
            pending.append(pool.submit(copy_context().run, _Outcome, function, item))
            while len(pending) > most:
                most = at_once(result := pending.popleft().result().take())
                yield result
        while pending:
            yield pending.popleft().result().take()
    finally:
        pool.shutdown(cancel_futures=True)
