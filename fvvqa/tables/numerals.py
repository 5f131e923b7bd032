"""Numbers as people write them."""

import re
import unicodedata
from collections.abc import Callable, Iterable

MISSING = frozenset({"", "-", ".", "na", "n/a", "#n/a", "<na>", "nan", "-nan", "null", "none"})

_PLAIN = re.compile(r"[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(
    r"[+-]?[1-9]\d{0,2}(?P<group>[., '])\d{3}(?:(?P=group)\d{3})*(?:(?!(?P=group))[.,]\d+)?", re.ASCII
)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)

# A column with this many cells like 3,456 and no other numbers was written with three decimals, in all likelihood.
ENOUGH_DOUBTS = 4
COMMAS_ASSUMED = "its commas, as in {}, were read as decimal commas. If they set off thousands, remove them."


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING


def is_numeral(cell: str) -> bool:
    cell = _ascii(cell)
    return bool(_PLAIN.fullmatch(cell) or _GROUPED.fullmatch(cell))


def doubtful_mark(cell: str) -> str | None:
    """The mark in 1,234 or 1.234, which may set off decimals or thousands."""
    return match[1] if (match := _EITHER.fullmatch(_ascii(cell))) else None


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The marks that some cell proves to be decimal, as 3,5 and 0.125 and 1,234.5 do."""
    marks = set()
    for cell in map(_ascii, cells):
        if ("," in cell or "." in cell) and not _EITHER.fullmatch(cell):
            if _PLAIN.fullmatch(cell):
                marks.add("," if "," in cell else ".")
            elif (grouped := _GROUPED.fullmatch(cell)) and (group := grouped["group"]):
                marks |= {".", ","} - {group} if group in ".," else {".", ","}.intersection(cell)
    return marks


def all_in_doubt(cells: Iterable[str]) -> str | None:
    """The first cell, if there are enough and each has a doubtful comma."""
    doubtful = []
    for cell in cells:
        if doubtful_mark(cell) == ",":
            doubtful.append(cell)
        elif not is_missing(cell):
            return None
    return doubtful[0] if len(doubtful) >= ENOUGH_DOUBTS else None


def settle(doubts: set[str], own: set[str], others: Callable[[], set[str]]) -> str | None:
    """A column's decimal mark, given its doubtful marks, those that it proves, and those that the table proves."""
    if not doubts:
        return "."
    proven = own or others()
    if "," not in doubts and proven != {","}:
        return "."
    return next(iter(proven)) if len(proven) == 1 and (own or doubts == proven) else None


def doubt(cell: str) -> str:
    fraction, whole = cell.replace(",", "."), cell.replace(",", "").replace(".", "")
    return f"{cell} may be {fraction} or {whole}. Write it as {cell}0 or as {whole}."


def parse(cell: str, decimal: str) -> float | None:
    """The cell's value, if it is a numeral. `decimal` settles 1,234 and 1.234; all others speak for themselves."""
    cell = _ascii(cell)
    if _PLAIN.fullmatch(cell) and doubtful_mark(cell) in (None, decimal):
        return float(cell.replace(",", "."))
    if grouped := _GROUPED.fullmatch(cell):
        return float(cell.replace(grouped["group"], "").replace(",", "."))
    return None


def _ascii(cell: str) -> str:
    """Full-width digits, typographic minus signs and no-break spaces become plain ones. Superscripts do not."""
    if cell.isascii() or any(unicodedata.category(char) == "No" for char in cell):
        return cell
    return unicodedata.normalize("NFKC", cell).replace("\u2212", "-").replace("\u2019", "'")
