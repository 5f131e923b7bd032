"""A file that FFmpeg calls back into, without losing what is raised there.

PyAV prints and drops a KeyboardInterrupt in a callback, and FFmpeg goes on as if the file had ended.
"""

import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

T = TypeVar("T")


class GuardedFile:
    """Give this to `av.open`, and make each call that may reach the file within `calling()`."""

    def __init__(self, file: Any, *, seekable: bool = True) -> None:
        self.name = str(file.name)
        self._file, self._seekable = file, seekable
        self._raised: BaseException | None = None

    @contextmanager
    def calling(self) -> Iterator[None]:
        """Raises what a callback raised, in place of whatever FFmpeg made of it."""
        try:
            with _interrupts_held(self._seekable):  # a pipe may keep Ctrl-C waiting for ever
                yield
        except Exception:
            if self._raised is None:
                raise
        if self._raised is not None:
            raise self._raised

    def read(self, count: int) -> bytes:
        return self._attempt(lambda: self._file.read(count), b"")

    def write(self, data: bytes) -> int:
        return self._attempt(lambda: self._file.write(data), len(data))

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        return self._attempt(lambda: self._file.seek(offset, whence), -1)

    def tell(self) -> int:
        return self._attempt(self._file.tell, -1)

    def seekable(self) -> bool:
        return self._seekable

    def _attempt(self, call: Callable[[], T], otherwise: T) -> T:
        try:
            return call() if self._raised is None else otherwise
        except BaseException as error:
            self._raised = error
            return otherwise


@contextmanager
def _interrupts_held(wanted: bool) -> Iterator[None]:
    """No `try` covers a callback's first instruction, so the handler of SIGINT must not run there at all."""
    handler = signal.getsignal(signal.SIGINT)
    if not (wanted and callable(handler) and threading.current_thread() is threading.main_thread()):
        yield
        return
    held: list[Any] = []
    signal.signal(signal.SIGINT, lambda *arguments: held.append(arguments))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if held:
            handler(*held[0])
