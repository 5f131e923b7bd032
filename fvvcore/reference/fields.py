"""Twin of `fvvcore.fields`."""

import re
from collections.abc import Sequence

import numpy as np

from fvvcore.fields import Fields, Kind

_BLANKS = b" \t\r"
_NUMBER = re.compile(rb"[+-]?(?=[.,]?\d)(\d*)([.,]?)(\d*)(?:[eE]([+-]?\d{1,3}))?")
_DOUBTFUL = re.compile(rb"[+-]?[1-9]\d{0,2}[.,]\d{3}")

Span = tuple[int, int]


def scan_fields(
    text: bytes,
    separator: str,
    numbers: Sequence[int],
    labels: Sequence[int] = (),
    *,
    start: int = 0,
    final: bool = True,
    max_rows: int = 1 << 14,
) -> Fields:
    columns = [*numbers, *labels]
    lines: list[int] = []
    spans, widths, line = [], [], 0
    while start < len(text) and len(lines) < max_rows and (record := _record(text, start, separator, final)):
        fields, stop = record
        if filled := [index for index, (a, b) in enumerate(fields) if _unquoted(text[a:b])]:
            spans.append([fields[column] if column < len(fields) else (start, start) for column in columns])
            widths.append(filled[-1] + 1)
            lines.append(line)
        line += 1 if separator == " " else len(text[start:stop].splitlines())
        start = stop

    values = np.full((len(numbers), len(lines)), np.nan)
    kinds = np.full((len(columns), len(lines)), Kind.TEXT, np.uint8)
    for slot in range(len(columns)):
        cells = [text[slice(*row[slot])] for row in spans]
        for row, cell in enumerate(cells):
            if slot < len(numbers):
                kinds[slot, row], values[slot, row] = _parse(_unquoted(cell))
            if kinds[slot, row] == Kind.TEXT and row and cell == cells[row - 1]:
                kinds[slot, row] = Kind.SAME_TEXT
    by_column = np.reshape(spans, (-1, len(columns), 2)).swapaxes(0, 1)
    return Fields(values, kinds, by_column, np.array(widths), np.array(lines), start, line)


def _record(text: bytes, start: int, separator: str, final: bool) -> tuple[list[Span], int] | None:
    """The fields of the row at `start`, and where the next row starts."""
    if separator == " ":
        pattern = rb"[ \t\r]*+([^ \t\r\n]*)([ \t\r]|\n|\Z)"
    else:
        mark = re.escape(separator.encode())
        pattern = rb' *+((?:"[^"]*")*+(?!")[^%b\r\n]*)(%b|\r\n?|\n|\Z)' % (mark, mark)
    fields, at = [], start
    while match := re.compile(pattern).match(text, at):
        first = match.end(1) - len(match[1].lstrip(_BLANKS))
        fields.append((first, first + len(match[1].strip(_BLANKS))) if match[1] else (start, start))
        at, end = match.end(), match[2]
        if end in (b"", b"\n") or (separator != " " and end.startswith(b"\r")):
            return (fields, at) if final or at < len(text) or end.endswith(b"\n") else None
    return None


def _unquoted(cell: bytes) -> bytes:
    return cell[1:-1].strip(_BLANKS) if len(cell) > 1 and cell[:1] == cell[-1:] == b'"' else cell


def _parse(cell: bytes) -> tuple[Kind, float]:
    if not (match := _NUMBER.fullmatch(cell)):
        return Kind.EMPTY if cell.lower() in (b"", b".", b"nan") else Kind.TEXT, np.nan
    whole, mark, fraction, exponent = match.groups(b"0")
    if len((whole + fraction).lstrip(b"0")) > 19 or abs(int(exponent) - len(fraction)) > 22:
        return Kind.TEXT, np.nan
    if _DOUBTFUL.fullmatch(cell):
        kind = Kind.DOUBTFUL_POINT if mark == b"." else Kind.DOUBTFUL_COMMA
    else:
        kind = {b"": Kind.WHOLE, b".": Kind.POINT, b",": Kind.COMMA}[mark]
    return kind, float(cell.replace(b",", b"."))
