"""A few columns out of long delimited text, without a Python object for each cell."""

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from fvvcore._backend import kernel
from fvvcore._checks import Array
from fvvcore._native import fields as native


class Kind(IntEnum):
    """What a field holds. Each but the first is a bit of its own."""

    WHOLE = 0
    POINT = 1  # 0.5
    COMMA = 2  # 0,5
    DOUBTFUL_POINT = 4  # 1.234, read as a fraction, though its mark may set off thousands
    DOUBTFUL_COMMA = 8
    TEXT = 16
    SAME_TEXT = 32  # as in the row above
    EMPTY = 64  # or a lone point, or NaN


class Fields(NamedTuple):
    """The first axis of `kinds` and `spans` has the columns of numbers, then those of labels."""

    values: Array  # (numbers, rows); NaN where there is no number
    kinds: Array  # (columns, rows)
    spans: Array  # (columns, rows, 2): where each field starts and stops, without its blanks but with its quotes
    widths: Array  # of each row, up to its last field that is not empty
    lines: Array  # on which each row starts, counted from 0
    stop: int  # where the first row that was not read starts
    line_count: int


@kernel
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
    """The fields at these places in each row that is not empty. Numbers are right to 2 units in the last place.

    Quotes and line ends are those of CSV. With a space for the separator, any run of blanks separates, quotes join
    nothing, and only a line feed ends a row. A row with an open quote is not read; nor, unless `final`, is one that
    may go on. A number is TEXT if it has over 19 significant digits, or they need scaling by over 22 powers of ten.
    """
    columns = [*numbers, *labels]
    if type(text) is not bytes or not 0 <= start <= len(text) < 1 << 31:
        raise ValueError("text must be bytes, less than 2 GB of them, and start must lie within it.")
    if separator not in (",", ";", "\t", "|", " "):
        raise ValueError(f"{separator!r} cannot be a separator.")
    if not columns or min(columns) < 0 or len(set(columns)) < len(columns) or max_rows < 1:
        raise ValueError("ask for at least one row and one column, each column once, counted from 0.")
    slots = np.full(max(columns) + 1, -1, np.int32)
    slots[columns] = range(len(columns))
    values = np.empty((len(numbers), max_rows))
    kinds = np.empty((len(columns), max_rows), np.uint8)
    spans = np.empty((len(columns), max_rows, 2), np.int32)
    widths, lines = np.empty((2, max_rows), np.int32)
    rows, stop, line_count = native.scan_fields(
        text, start, ord(separator), final, slots, values, kinds, spans, widths, lines
    )
    return Fields(values[:, :rows], kinds[:, :rows], spans[:, :rows], widths[:rows], lines[:rows], stop, line_count)
