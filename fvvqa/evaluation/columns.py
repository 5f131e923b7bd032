"""What a table's columns are for, where the user has not said."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence

import numpy as np

from fvvqa._typing import Array
from fvvqa.errors import InputError, blaming, unknown
from fvvqa.metrics import REGISTRY
from fvvqa.tables import Table
from fvvqa.tables.header import plain
from fvvqa.tables.numerals import is_missing, is_numeral

Names = str | Iterable[str] | None

LARGEST = 1e50  # of a score or a rating, so that no power of one overflows
STD, CI, VIEWERS = ("std", "sd", "stdev", "stddev"), ("ci", "ci95"), ("viewers", "subjects", "observers", "n")
_IDS = ("id", "name", "stimulus")
_BOOKKEEPING = (
    "index",
    "unnamed:0",
    "error",
    "size",
    "width",
    "height",
    "frames?",
    "framenum",
    "samples",
    "validshare",
)
_NO_SCORE = re.compile(rf"(d?mos)?({'|'.join([*STD, *CI, *VIEWERS])})?|{'|'.join([*_IDS, *_BOOKKEEPING])}|column\d+")
_READING = re.compile(r"[-+]?\d*[.,]\d+\s*(dB|%)?")
_VIEWER = re.compile(r"(s|v|p|user|subject|viewer|observer|rater|participant|vote)?\d+")


def column(table: Table, name: str) -> str:
    """As the table spells it."""
    if (found := table.find(str(name))) is None:
        with blaming(table.name):
            raise unknown("column", name, table.columns)
    return found


def labels(table: Table, name: str, rows: Iterable[int]) -> list[str]:
    """Cells that may not be empty."""
    cells, rows = table.text(name), list(rows)
    if empty := [row for row in rows if not cells[row]]:
        raise InputError(f"{table.name}: {table.row_label(empty[0])}, column {name!r}: the cell is empty. Fill it in.")
    return [cells[row] for row in rows]


def ratings(table: Table, name: str, *, missing: bool = True) -> Array:
    """Or votes, or their spread."""
    values = table.numbers(name, missing=missing)
    if (huge := np.abs(values) >= LARGEST).any():
        row = int(huge.argmax())
        raise InputError(f"{table.name}: {table.row_label(row)}, column {name!r}: {values[row]:g} needs rescaling.")
    return values


def listed(names: Names) -> list[str]:
    parts = names.split(",") if isinstance(names, str) else names or ()
    return [name for part in parts if (name := str(part).strip())]


def is_numeric(table: Table, name: str) -> bool:
    """By most of its cells, so that a misprint in a column of scores is reported instead of hiding the column."""
    cells = [cell for cell in table.text(name) if not is_missing(cell)]
    return 2 * sum(is_numeral(cell) or cell.lower().lstrip("+-") in ("inf", "infinity") for cell in cells) > len(cells)


def naming(table: Table) -> list[str]:
    """The columns that could name the stimuli, those with the most names first."""
    found = [name for name in table.columns if plain(name) in _IDS or not is_numeric(table, name)]
    return sorted(found, key=lambda name: -len(set(table.text(name)) - {""}))


def scoring(table: Table, taken: Collection[str | None], warn: Callable[[str], None]) -> list[str]:
    """The columns of numbers that are not ratings, their spread, or bookkeeping."""
    found = []
    for name in table.columns:
        if name in taken or _NO_SCORE.fullmatch(plain(name)):
            continue
        if is_numeric(table, name):
            found.append(name)
        elif name.lower() in REGISTRY or any(map(_READING.fullmatch, table.text(name))):
            warn(f"{table.name}: the column {name!r} is left out, since most of its cells are not plain numbers.")
    return found


def voting(table: Table, votes: bool | str | Sequence[str]) -> list[str]:
    """One for each viewer: all that are numbered, a range FIRST:LAST, or a list."""
    if isinstance(votes, bool):
        prefixes = {name: match[1] for name in table.columns if (match := _VIEWER.fullmatch(plain(name)))}
        found = list(prefixes)
        if unlike := [name for name in found if prefixes[name] != prefixes[found[0]]]:
            raise InputError(
                f"{table.name}: the columns {found[0]!r} and {unlike[0]!r} are not numbered alike, so one may be no "
                "viewer. Give --votes FIRST:LAST."
            )
    elif isinstance(votes, str) and votes.count(":") == 1:
        first, last = sorted(table.columns.index(column(table, end)) for end in votes.split(":"))
        found = table.columns[first : last + 1]
    else:
        found = list(dict.fromkeys(column(table, name) for name in listed(votes)))
    if len(found) < 2:
        raise InputError(f"{table.name}: votes need a column for each of two viewers or more. Give --votes FIRST:LAST.")
    return found
