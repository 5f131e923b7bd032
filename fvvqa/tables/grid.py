"""From rows of cells, as a file has them, to a table."""

import re
from collections.abc import Sequence

from fvvqa.errors import InputError
from fvvqa.tables.cells import text_of
from fvvqa.tables.header import Header
from fvvqa.tables.numerals import decimal_marks, is_numeral
from fvvqa.tables.table import Table

_SUMMARY = re.compile(r"(?:(?:grand )?totals?|sum|mean|average|avg|median|std|stdev):?", re.IGNORECASE)

NumberedRow = tuple[int, Sequence[object]]


def table_of(name: str, rows: Sequence[NumberedRow], warnings: list[str]) -> Table:
    """The first row is the header. Empty rows go, and so do empty columns without a name."""
    names = [text_of(cell) for cell in rows[0][1]]
    body = [(number, cells) for number, cells in rows[1:] if any(map(text_of, cells))]
    if not body:
        raise no_rows()
    for number, cells in body:
        if any(map(text_of, cells[len(names) :])):
            raise too_wide(number, len(names))
    while len(body) > 1 and (label := _summary_label(body)):
        warnings.append(f"row {body.pop()[0]} ({label}) was taken for a summary of the others, and left out.")
    if decimal_marks(names):
        warnings.append(f"row {rows[0][0]} was taken for the header, yet it holds numbers. Add a row of names if not.")

    header = Header(names)
    columns = [[cells[index] if index < len(cells) else "" for _, cells in body] for index in range(len(names))]
    kept = [index for index, column in enumerate(columns) if names[index] or any(map(text_of, column))]
    header.names, header.written = [header.names[index] for index in kept], [names[index] for index in kept]
    return Table(name, header, [columns[index] for index in kept], [number for number, _ in body], warnings)


def no_rows() -> InputError:
    return InputError("it has no rows below its header.")


def too_wide(row: int, width: int) -> InputError:
    return InputError(
        f"row {row} has more cells than the header's {width}. "
        "Name every column, and put quotes around a cell that holds the separator or a decimal comma."
    )


def _summary_label(body: Sequence[NumberedRow]) -> str | None:
    """The last row's only word, if it is such as Total and no other row has it."""
    cells = [text_of(cell) for cell in body[-1][1]]
    words = [cell for cell in cells if cell and not is_numeral(cell)]
    if len(words) != 1 or not _SUMMARY.fullmatch(words[0]):
        return None
    return None if any(words[0] in map(text_of, other) for _, other in body[:-1]) else words[0]
