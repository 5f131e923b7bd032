"""Reading on a thread of its own."""

import queue
import threading
from collections.abc import Generator, Iterator
from contextlib import closing, suppress
from contextvars import copy_context
from typing import Generic, TypeVar

T = TypeVar("T")


class ReadAhead(Iterator[T], Generic[T]):
    """Runs a generator a few items ahead, from now on.

    That overlaps decoding with scoring. It also keeps one writer of several pipes from waiting on a pipe
    that is not being read, in whichever order it fills them.
    """

    def __init__(self, items: Generator[T, None, None], abandoned: threading.Event, depth: int = 2) -> None:
        self._queue: queue.Queue[T | BaseException] = queue.Queue(depth)
        self._abandoned = abandoned
        self._end: BaseException | None = None
        self._thread = threading.Thread(
            target=copy_context().run, args=(self._run, items), name="fvvqa-read", daemon=True
        )
        self._thread.start()

    def __next__(self) -> T:
        item = self._end or self._queue.get()
        if isinstance(item, BaseException):
            self._end = item
            raise item
        return item

    def close(self) -> None:
        self._abandoned.set()
        while self._thread.is_alive():
            with suppress(queue.Empty):
                self._queue.get_nowait()
            self._thread.join(0.002)

    def _run(self, items: Generator[T, None, None]) -> None:
        try:
            with closing(items):
                while not self._abandoned.is_set():
                    self._queue.put(next(items))
        except BaseException as end:  # StopIteration too
            self._queue.put(end)
