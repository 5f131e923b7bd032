"""A table of things to score."""

import os
import unicodedata
from dataclasses import dataclass
from pathlib import Path

from fvvqa.errors import InputError
from fvvqa.tables.files import read_table
from fvvqa.tables.numerals import is_missing
from fvvqa.tables.table import Table

_PATHS = ("distorted", "reference", "depth", "mask")
_FORMAT = ("size", "pix_fmt")


@dataclass(frozen=True)
class Item:
    """One row. Its fields are arguments of `fvvqa.score`; None stands for an empty cell or an absent column."""

    distorted: str
    reference: str | None = None
    depth: str | None = None
    size: str | None = None
    pix_fmt: str | None = None
    mask: str | None = None


@dataclass(frozen=True)
class Manifest:
    items: list[Item]  # one for each row of the table
    table: Table


def read_manifest(path: str | os.PathLike[str], sheet: str | None = None) -> Manifest:
    """Paths are relative to the manifest's folder. Whether they exist is for their reader to say."""
    table = read_table(path, sheet, expect=["distorted"])
    if table.find("distorted") is None:
        raise InputError(f"{table.name}: a manifest needs a column 'distorted'. It has: {', '.join(table.columns)}.")
    columns = {field: table.text(column) for field in _PATHS + _FORMAT if (column := table.find(field))}
    items = []
    for row in range(len(table)):
        cells = {field: column[row] for field, column in columns.items() if not is_missing(column[row])}
        if "distorted" not in cells:
            raise InputError(f"{table.name}: {table.row_label(row)}, column 'distorted': it names no file.")
        cells |= {field: _resolved(cells[field], Path(path).parent) for field in _PATHS if field in cells}
        items.append(Item(**cells))
    return Manifest(items, table)


def _resolved(cell: str, folder: Path) -> str:
    """With slashes for backslashes, and accents composed or not as the disk has them."""
    if "://" in cell:
        return cell
    mended = cell.replace("\\", "/")
    spellings = [str(folder / spelling) for spelling in (mended, unicodedata.normalize("NFD", mended), cell)]
    return next(filter(os.path.exists, spellings), spellings[0])
