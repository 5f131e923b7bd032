"""A table's bytes: from a file or a pipe, gzipped or not, and in an encoding that extends ASCII."""

import codecs
import gzip
import io
import threading
import zlib
from collections.abc import Iterator
from typing import Self

from fvvqa.errors import InputError
from fvvqa.media.io.streams import Stream
from fvvqa.tables.encoding import wide_encoding

MAX_BYTES = 2 << 30
BLOCK_BYTES = 1 << 20

_GZIP = b"\x1f\x8b"
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise InputError("it holds more than 2 GB, the limit for a table. Split it, or leave out unused columns.")


class Source:
    """Read once, from start to end. `head` is its first block."""

    def __init__(self, name: str) -> None:
        if not name or "\0" in name:
            raise InputError("that is no file name.")
        self.name = name

    def __enter__(self) -> Self:
        self._stream = Stream(self.name, threading.Event())
        try:
            check_size(self._stream.size or 0)
            self._blocks = self._narrowed(self._unzipped())
            self.head = next(self._blocks, b"")
            self.is_workbook = self.head.startswith(_WORKBOOKS)
            if not self.head.strip():
                raise InputError("it is empty.")
        except BaseException:
            self._stream.__exit__()
            raise
        return self

    def __exit__(self, *exception: object) -> None:
        self._stream.__exit__()

    def blocks(self) -> Iterator[bytes]:
        yield self.head
        yield from self._blocks

    def read(self) -> bytes:
        return b"".join(self.blocks())

    def _unzipped(self) -> Iterator[bytes]:
        file: Stream | io.BufferedIOBase = self._stream
        if self._stream.peek(2) == _GZIP:
            file = gzip.GzipFile(fileobj=self._stream, mode="rb")
        size = 0
        try:
            while block := file.read(BLOCK_BYTES):
                check_size(size := size + len(block))
                yield block
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise InputError("its gzip data is damaged or cut short. Copy it again.") from error

    @staticmethod
    def _narrowed(blocks: Iterator[bytes]) -> Iterator[bytes]:
        """UTF-16 and UTF-32 become UTF-8, and a byte-order mark goes."""
        block = next(blocks, b"")
        if not (encoding := wide_encoding(block)):
            yield block.removeprefix(codecs.BOM_UTF8)
            yield from blocks
            return
        decoder = codecs.getincrementaldecoder(encoding)()
        try:
            yield decoder.decode(block).encode()
            yield from (decoder.decode(block).encode() for block in blocks)
            decoder.decode(b"", final=True)
        except UnicodeError as error:
            raise InputError(f"it starts as {encoding.upper()} text, but is damaged or cut short.") from error
