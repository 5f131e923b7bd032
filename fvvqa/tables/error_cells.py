"""Cells such as #REF! in zipped workbooks. Calamine reads them as empty, so they are turned into text for it."""

import io
import re
import struct
import zipfile
from collections.abc import Callable

# By their codes in .xls and .xlsb.
ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
OTHER_ERROR = "#ERROR!"

_XLSX_TYPE = re.compile(rb"""(<(?:\w+:)?c\s(?:[^<>]*?\s)?t\s*=\s*["'])e(?=["'])""")
_ODS_CELL = re.compile(rb"""<table:table-cell\s[^<>]*value-type=["']error["'][^<>]*>""")
_ODS_VALUE = re.compile(rb"""\s\w+:(?:value-type|(?:\w+-)?value)=(["']).*?\1""")
_XLSB_ERRORS, _XLSB_TEXT = (3, 11), 6  # the records BrtCellError and BrtFmlaError, and BrtCellSt


def with_errors_as_text(workbook: bytes) -> bytes:
    """An .xlsx, .xlsb or .ods file."""
    with zipfile.ZipFile(io.BytesIO(workbook)) as archive:
        mended = {}
        for name in archive.namelist():
            if (mend := _mender(name)) and (new := mend(old := archive.read(name))) != old:
                mended[name] = new
        if not mended:
            return workbook
        with zipfile.ZipFile(file := io.BytesIO(), "w") as copy:
            for name in dict.fromkeys(archive.namelist()):
                copy.writestr(name, mended.get(name) or archive.read(name))
    return file.getvalue()


def _mender(member: str) -> Callable[[bytes], bytes] | None:
    if member == "content.xml":
        return _in_ods
    if re.fullmatch(r"xl/worksheets/(?!binaryIndex)[^/]+\.(xml|bin)", member, re.IGNORECASE):
        return _in_xlsb if member.lower().endswith(".bin") else _in_xlsx
    return None


def _in_xlsx(sheet: bytes) -> bytes:
    return _XLSX_TYPE.sub(rb"\1str", sheet)


def _in_ods(content: bytes) -> bytes:
    """A cell of the type string that has no value of its own is read from the text that it shows."""

    def retyped(cell: re.Match[bytes]) -> bytes:
        return _ODS_VALUE.sub(b"", cell[0]).replace(b"table-cell", b'table-cell office:value-type="string"', 1)

    return _ODS_CELL.sub(retyped, content)


def _in_xlsb(sheet: bytes) -> bytes:
    """A record is its kind, its size and its body. A cell's body starts with 8 bytes of column and style."""
    pieces, copied, start = [], 0, 0
    while start < len(sheet):
        kind, body = _varint(sheet, start)
        size, body = _varint(sheet, body)
        if kind in _XLSB_ERRORS:
            text = ERRORS.get(sheet[body + 8], OTHER_ERROR)
            cell = sheet[body : body + 8] + struct.pack("<I", len(text)) + text.encode("utf-16-le")
            pieces += [sheet[copied:start], bytes([_XLSB_TEXT, len(cell)]), cell]
            copied = body + size
        start = body + size
    return b"".join([*pieces, sheet[copied:]])


def _varint(data: bytes, start: int) -> tuple[int, int]:
    """Its value, and where it ends."""
    value = 0
    for place, byte in enumerate(data[start : start + 4]):
        value |= (byte & 0x7F) << 7 * place
        if byte < 0x80:
            return value, start + place + 1
    return 0, len(data)
