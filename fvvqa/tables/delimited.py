"""Text with a comma, semicolon, tab or bar between its cells."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, groupby, islice

from fvvqa.errors import InputError
from fvvqa.tables.cells import text_of
from fvvqa.tables.encoding import check_text, decode
from fvvqa.tables.grid import table_of
from fvvqa.tables.header import SEARCHED_ROWS, header_row, row_naming
from fvvqa.tables.numerals import is_numeral
from fvvqa.tables.source import Source
from fvvqa.tables.table import Table

_SEPARATORS = "\t;,|"  # the rarer inside a cell, the earlier
_DECLARED = re.compile(r'"?sep=([\t;,|])"?\s*', re.IGNORECASE)  # Excel's first line
_END = "\ud800"  # which no decoder gives


@dataclass(frozen=True)
class Layout:
    separator: str
    first_line: int  # the header's, counted from 1
    last_line: int
    width: int

    def has_swallowed_rows(self, cell: str) -> bool:
        """Whether a quoted cell holds line ends and a whole row's separators, as after a stray quote."""
        return ("\n" in cell or "\r" in cell) and cell.count(self.separator) >= max(2, self.width - 1)


def read(source: Source, expect: Sequence[str]) -> Table:
    check_text(source.head)
    warnings: list[str] = []
    lines = lines_of(decode(source.read(), warnings.append))
    layout = layout_of(lines, expect)
    return table_of(source.name, list(_rows(lines, layout)), warnings)


def lines_of(text: str) -> list[str]:
    return io.StringIO(text, newline=None).readlines()


def layout_of(lines: Sequence[str], expect: Sequence[str]) -> Layout:
    """The separator is the one that splits the longest run of rows: the others miss the header, at least."""
    lines = list(lines[: 2 * SEARCHED_ROWS])
    separators = _SEPARATORS
    if lines and (declared := _DECLARED.fullmatch(lines[0])):
        lines[0], separators = "\n", declared[1]
    samples = {separator: _sample(lines, separator) for separator in separators}

    def merit(separator: str) -> tuple[bool, int]:
        rows = [cells for _, cells in samples[separator] if any(cells)]
        if separator == "," and all(is_numeral(",".join(cells)) for cells in rows[1:]) and len(rows[0]) == 1:
            return False, -1  # one column, with decimal commas
        runs = [len(list(run)) for split, run in groupby(len(cells) > 1 for cells in rows) if split]
        return row_naming(rows, expect) is not None, max(runs, default=0)

    if not all(any(any(cells) for _, cells in sample) for sample in samples.values()):
        raise InputError("it is empty.")
    separator = max(separators, key=merit)
    ends, rows = zip(*samples[separator], strict=True)
    index = header_row(rows, expect)
    return Layout(separator, ends[index - 1] + 1 if index else 1, ends[index], len(rows[index]))


def unclosed_quote(row: int) -> InputError:
    return InputError(f'row {row} opens a quote (") that it does not close. Close it, or remove it.')


def _sample(lines: Sequence[str], separator: str) -> list[tuple[int, list[str]]]:
    """The first rows, each with the number of its last line."""
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    rows = []
    try:
        for cells in islice(reader, SEARCHED_ROWS):
            rows.append((reader.line_num, [text_of(cell) for cell in cells]))
    except csv.Error:  # reading it all will say where
        rows.append((reader.line_num, ["?"]))
    return rows


def _rows(lines: Sequence[str], layout: Layout) -> Iterator[tuple[int, list[str]]]:
    rest = chain(islice(lines, layout.first_line - 1, None), [_END])
    reader = csv.reader(rest, delimiter=layout.separator, skipinitialspace=True)
    number = layout.first_line
    try:
        for cells in reader:
            if cells == [_END]:
                return
            following = layout.first_line + reader.line_num
            if following > number + 1 and (cells[-1].endswith(_END) or any(map(layout.has_swallowed_rows, cells))):
                raise unclosed_quote(number)
            if number == layout.first_line or not (len(cells) == 1 and cells[0].startswith("```")):
                yield number, cells
            number = following
    except csv.Error as error:
        raise InputError(f"row {number} has a cell of endless length. Is a quote left open?") from error
