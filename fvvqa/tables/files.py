"""Which reader a table gets. Its content decides, not its name."""

import os
from collections.abc import Sequence

from fvvqa.errors import InputError, blaming
from fvvqa.tables import delimited, workbook
from fvvqa.tables.source import Source
from fvvqa.tables.table import Table


def read_table(path: str | os.PathLike[str], sheet: str | None = None, *, expect: Sequence[str] = ()) -> Table:
    """Read delimited text or a workbook's sheet. Show its `warnings` to the user.

    `expect` names columns that the caller will look for. A row that holds one is the header, and its sheet the table.
    """
    name = os.fspath(path)
    with blaming(name), Source(name) as source:
        if source.is_workbook:
            return workbook.read(source, sheet, expect)
        if sheet is not None:
            raise InputError(f"it is text, not a workbook, so it has no sheet {sheet!r}.")
        return delimited.read(source, expect)
