"""Which row names the columns, and how a name is looked up."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from fvvqa.errors import InputError
from fvvqa.tables.numerals import is_missing, is_numeral

SEARCHED_ROWS = 200

Row = Sequence[str]


def plain(name: str) -> str:
    """What is left of a name without its letter case and the marks between its words."""
    return re.sub(r"[\s_#-]", "", unicodedata.normalize("NFKC", name).casefold()) or name


class Header:
    """Names as written. A blank one becomes `column 3`, and a repeated one `MOS (column 3)`."""

    def __init__(self, cells: Row, first_column: int = 1) -> None:
        self.written = list(cells)
        counts = Counter(cells)
        self.names = [
            cell if cell and counts[cell] == 1 else f"{cell} (column {number})" if cell else f"column {number}"
            for number, cell in enumerate(cells, first_column)
        ]

    def matches(self, name: str) -> list[int]:
        """The columns that fit the name best: to the letter, else in any case, else however its words are joined."""
        for fold in (str, str.casefold, plain):
            wanted = fold(name.strip())
            for names in (self.names, self.written):
                if found := [index for index, candidate in enumerate(names) if fold(candidate) == wanted]:
                    return found
        return []

    def ambiguity(self, name: str, found: Sequence[int]) -> InputError:
        choices = " or ".join(repr(self.names[index]) for index in found[:4])
        return InputError(f"{len(found)} columns are named {name!r}. Rename the others, or ask for {choices}.")


def row_naming(rows: Sequence[Row], names: Sequence[str]) -> int | None:
    """The row that holds most of the names, if any does."""
    wanted = set(map(plain, names))
    held = [len(wanted.intersection(map(plain, row))) for row in rows] if wanted else []
    return held.index(max(held)) if any(held) else None


def header_row(rows: Sequence[Row], expect: Sequence[str] = ()) -> int:
    """The first row about as full as the data, unless it is a note or a row of group names."""
    filled = [sum(map(bool, row)) for row in rows]
    used = [index for index, count in enumerate(filled) if count]
    if not used:
        raise InputError("it is empty.")
    counts = [filled[index] for index in used]
    width = max(sorted(counts)[3 * len(counts) // 4], min(counts[-2:]))
    found = next(index for index in used if 2 * filled[index] > width)
    later = [index for index in used if index > found]
    for index, below in pairwise(later[:30]):
        if _heads(rows[index], rows[below]):
            set_apart = not filled[index - 1] and filled[index] >= filled[found]
            if set_apart or filled[index] > max(filled[found:index]) or _is_note(rows[found]):
                found = index
            break
    named = row_naming(rows, expect)
    return found if named is None or row_naming([rows[found]], expect) == 0 else named


def _heads(row: Row, below: Row) -> bool:
    """Whether a row has only words, and one of them stands over a number."""
    pairs = zip(row, below, strict=False)
    return not any(map(is_numeral, row)) and any(not is_missing(cell) and is_numeral(under) for cell, under in pairs)


def _is_note(row: Row) -> bool:
    return row[0].startswith("# ") or row[0].endswith(":")
