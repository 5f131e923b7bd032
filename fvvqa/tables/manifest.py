"""A table of things to score."""

import os
from dataclasses import dataclass
from pathlib import Path

from fvvqa.errors import InputError
from fvvqa.neighbours import NEIGHBOURS
from fvvqa.tables.files import read_table
from fvvqa.tables.numerals import is_missing
from fvvqa.tables.roles import NAMES, find_roles, resolved
from fvvqa.tables.table import Table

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
    neighbours: tuple[str, ...] = ()

    @property
    def neighbour(self) -> str | None:
        return next(iter(self.neighbours), None)


@dataclass(frozen=True)
class Manifest:
    items: list[Item]  # one for each row of the table
    table: Table
    roles: dict[str, str]  # the column of each input


def read_manifest(path: str | os.PathLike[str], sheet: str | None = None) -> Manifest:
    """Paths are relative to the manifest's folder. Whether they exist is for their reader to say."""
    table, folder = read_table(path, sheet, expect=["distorted"]), Path(path).parent
    if table.find("distorted") is None and Path(path).is_file():  # another name may pick another sheet or header row
        table = read_table(path, sheet, expect=NAMES["distorted"])
    roles = find_roles(table, folder)
    found = roles | {field: column for field in _FORMAT if (column := table.find(field))}
    columns = {field: table.text(column) for field, column in found.items()}
    items = []
    for row in range(len(table)):
        cells = {field: column[row] for field, column in columns.items() if not is_missing(column[row])}
        if "distorted" not in cells:
            raise InputError(f"{table.name}: {table.row_label(row)}, column {roles['distorted']!r}: it names no file.")
        cells |= {role: resolved(cells[role], folder) for role in roles if role in cells}
        neighbours = tuple(cells.pop(role) for role in NEIGHBOURS if role in cells)
        items.append(Item(**cells, neighbours=neighbours))
    return Manifest(items, table, roles)
