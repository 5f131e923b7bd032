"""Where an .xls workbook has cells such as #REF!, which calamine reads as empty. See [MS-XLS] and [MS-CFB]."""

import struct
from collections.abc import Iterator, Sequence

import numpy as np

from fvvqa.tables.error_cells import ERRORS, OTHER_ERROR

_BOF, _EOF, _SHEET, _BOOLEAN_OR_ERROR, _FORMULA = 0x809, 0x0A, 0x85, 0x205, 0x06
_SMALL_STREAM, _SMALL_SECTOR, _ENTRY = 4096, 64, 128


def errors_by_sheet(file: bytes) -> list[dict[tuple[int, int], str]]:
    """In the order of the sheets, each error's text by its row and column from 0."""
    stream = _workbook_stream(file)
    starts = [int.from_bytes(body[:4], "little") for kind, body in _records(stream, 0) if kind == _SHEET]
    return [dict(_errors(stream, start)) for start in starts]


def _errors(stream: bytes, start: int) -> Iterator[tuple[tuple[int, int], str]]:
    for kind, body in _records(stream, start):
        if kind == _BOOLEAN_OR_ERROR and body[7]:
            yield struct.unpack_from("<HH", body), ERRORS.get(body[6], OTHER_ERROR)
        elif kind == _FORMULA and body[12:14] == b"\xff\xff" and body[6] == 2:
            yield struct.unpack_from("<HH", body), ERRORS.get(body[8], OTHER_ERROR)


def _records(stream: bytes, start: int) -> Iterator[tuple[int, bytes]]:
    """Of one sheet, without those of the charts in it."""
    depth = 0
    while start + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, start)
        depth += (kind == _BOF) - (kind == _EOF)
        if depth < 1:
            return
        if depth == 1:
            yield kind, stream[start + 4 : start + 4 + size]
        start += 4 + size


def _workbook_stream(file: bytes) -> bytes:
    """The file is a small file system: sectors, which a table links into streams."""
    size = 1 << struct.unpack_from("<H", file, 30)[0]
    directory_start, _, _, small_table_start, _, more, more_count = struct.unpack_from("<7I", file, 48)
    sectors = _split(file[size:], size)
    table_sectors = _numbers(file[76:512])
    for _ in range(min(more_count, len(sectors))):
        *listed, more = _numbers(sectors[more])
        table_sectors += listed
    table = _numbers(b"".join(sectors[number] for number in table_sectors[: len(sectors)] if number < len(sectors)))
    root, *entries = _split(_chain(sectors, table, directory_start), _ENTRY)
    by_name = {entry[:64].decode("utf-16-le", "replace").partition("\0")[0].lower(): entry for entry in entries}
    start, length = struct.unpack_from("<II", by_name.get("workbook") or by_name["book"], 116)
    if length < _SMALL_STREAM:
        small = _split(_chain(sectors, table, struct.unpack_from("<I", root, 116)[0]), _SMALL_SECTOR)
        return _chain(small, _numbers(_chain(sectors, table, small_table_start)), start)[:length]
    return _chain(sectors, table, start)[:length]


def _chain(sectors: Sequence[bytes], table: Sequence[int], number: int) -> bytes:
    chain: dict[int, bytes] = {}
    while number < min(len(sectors), len(table)) and number not in chain:
        chain[number], number = sectors[number], table[number]
    return b"".join(chain.values())


def _split(data: bytes, size: int) -> list[bytes]:
    return [data[start : start + size] for start in range(0, len(data), size)]


def _numbers(data: bytes) -> list[int]:
    return list(np.frombuffer(data, "<u4", len(data) // 4).tolist())
