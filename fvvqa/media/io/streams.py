"""Bytes from a file or a pipe, behind one interface."""

from __future__ import annotations

import copy
import os
import re
import select
import stat
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING, Self

from fvvqa.errors import InputError

if TYPE_CHECKING:
    from fvvqa._typing import Array
    from fvvqa.media.io.buffers import Buffers

STANDARD_INPUT = "-"

_CHANGED = "it changed while it was being read. Try again when whatever writes it has finished."
_WITNESS = 4096  # bytes

ReadAt = Callable[[int, int], bytes]  # (offset, count); fewer at the end


class AbandonedError(Exception):
    """Nobody waits for this pipe's frames any more."""


def is_pipe(path: str) -> bool:
    if path == STANDARD_INPUT:
        return True
    try:
        mode = os.stat(path).st_mode  # noqa: PTH116
    except (OSError, ValueError):
        return False
    return not (stat.S_ISREG(mode) or stat.S_ISDIR(mode))


def check_descriptor(path: str) -> None:
    """Before any input is opened: that one would take the free number, and be read in place of this."""
    if named := re.fullmatch(r"-|/dev/stdin|/(?:dev|proc/self)/fd/(\d{1,9})", path):
        try:
            os.fstat(number := int(named[1] or 0))
        except OSError:
            raise InputError(f"{path}: file descriptor {number} is not open.") from None


def in_memory(data: bytes) -> ReadAt:
    return lambda offset, count: data[offset : offset + count]


class Stream:
    """A file object that can look ahead. A regular file has a `size`, seeks, and must not change while it is read.

    It is read, and never mapped: a mapping shows later writes, and kills the process if the file shrinks.
    """

    def __init__(self, path: str, abandoned: threading.Event) -> None:
        self.name = path
        # Without O_NONBLOCK, opening a named pipe would wait for its writer beyond the reach of `abandoned`.
        self._fd = os.dup(0) if path == STANDARD_INPUT else os.open(path, os.O_RDONLY | os.O_NONBLOCK)
        self._abandoned = abandoned
        self._ahead = b""
        self._witness = 0, b""  # the last bytes read, and where
        self._status = status = os.fstat(self._fd)
        self.size = status.st_size if stat.S_ISREG(status.st_mode) else None
        self.position = 0 if self.size is None else os.lseek(self._fd, 0, os.SEEK_CUR)
        if stat.S_ISFIFO(status.st_mode):
            with suppress(AttributeError, OSError):  # Linux alone has this; fewer, larger reads are quicker
                import fcntl

                fcntl.fcntl(self._fd, fcntl.F_SETPIPE_SZ, 1 << 20)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        try:
            if exception and isinstance(exception[1], InputError):
                self.check_unchanged()  # the likelier cause, if it has
        finally:
            self.close()

    def close(self) -> None:
        os.close(self._fd)

    def cursor(self) -> Self:
        """The same open file, with a position of its own. It is not to be closed."""
        return copy.copy(self)

    def is_same_as(self, other: Stream) -> bool:
        """Whether both were opened on one file, and it did not change in between."""
        times = ((each.st_size, each.st_mtime_ns, each.st_ctime_ns) for each in (self._status, other._status))
        return os.path.samestat(self._status, other._status) and len(set(times)) == 1

    def check_unchanged(self) -> None:
        """If this passes, all that was read before it is of the file as it was opened."""
        if self.size is None:
            return
        then, now = self._status, os.fstat(self._fd)
        if (now.st_size, now.st_mtime_ns) != (then.st_size, then.st_mtime_ns):
            raise InputError(_CHANGED)
        if now.st_ctime_ns != then.st_ctime_ns:  # renamed or replaced, which is harmless, or written and backdated
            offset, data = self._witness
            if os.pread(self._fd, len(data), offset) != data:
                raise InputError(_CHANGED)

    def peek(self, count: int) -> bytes:
        """The next `count` bytes, or all that are left."""
        data = self.read(count)
        self.position -= len(data)
        if self.size is None:
            self._ahead = data + self._ahead
        return data

    def peek_at(self, offset: int, count: int) -> bytes:
        """From `offset` bytes ahead. A pipe keeps all up to there, in steps, since it may end far sooner."""
        if self.size is not None:
            return self.read_at(self.position + offset, count)
        reach = 1 << 16
        while len(data := self.peek(min(reach, offset + count))) == reach < offset + count:
            reach *= 4
        return data[offset:]

    def read(self, count: int) -> bytes:
        if self.size is None:
            room = memoryview(bytearray(count))
            data = bytes(room[: self._receive(room)])
        else:
            data = self.read_at(self.position, count)
        self.position += len(data)
        return data

    def read_at(self, offset: int, count: int) -> bytes:
        """Of a regular file. The numbers may come from its own bytes, and so be anything."""
        count = min(count, (self.size or 0) - offset)
        data = os.pread(self._fd, count, offset) if count > 0 else b""
        self._vouch_for(data, offset)
        return data

    def read_line(self, limit: int) -> bytes:
        """Up to and with the next line feed. Never waits for a byte beyond it."""
        if self.size is not None:  # in one call, since each hands the interpreter's lock to another thread
            line, feed, _ = os.pread(self._fd, limit, self.position).partition(b"\n")
            if not feed:  # or else the read that follows will check
                self.check_unchanged()
            self.position += len(line + feed)
            return line + feed
        line = b""
        while not line.endswith(b"\n") and len(line) < limit and (byte := self.read(1)):
            line += byte
        return line

    def take(self, count: int) -> Array:
        """The next `count` bytes, or all that are left, as an array."""
        data = self._buffers.lend(count if self.size is None else max(min(count, self.size - self.position), 0))
        filled = (self._receive if self.size is None else self._load)(data.data)
        self.position += filled
        data.flags.writeable = False
        return data[:filled]

    def seekable(self) -> bool:
        return self.size is not None

    def tell(self) -> int:
        return self.position

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self.position = max(0, offset + {os.SEEK_CUR: self.position, os.SEEK_END: self.size or 0}.get(whence, 0))
        return self.position

    @cached_property
    def _buffers(self) -> Buffers:
        from fvvqa.media.io.buffers import Buffers  # a video's head start must not wait for NumPy

        return Buffers()

    def _load(self, room: memoryview) -> int:
        filled = 0
        while filled < len(room) and (received := os.preadv(self._fd, [room[filled:]], self.position + filled)):
            filled += received
        self._vouch_for(room[:filled], self.position)
        return filled

    def _vouch_for(self, data: bytes | memoryview, offset: int) -> None:
        self.check_unchanged()
        if data:
            self._witness = offset, bytes(data[:_WITNESS])

    def _receive(self, room: memoryview) -> int:
        filled = min(len(room), len(self._ahead))
        room[:filled], self._ahead = self._ahead[:filled], self._ahead[filled:]
        poll = select.poll()
        poll.register(self._fd, select.POLLIN)
        while filled < len(room):
            if self._abandoned.is_set():
                raise AbandonedError
            if poll.poll(50):
                if not (received := os.readv(self._fd, [room[filled:]])):
                    break
                filled += received
        return filled
