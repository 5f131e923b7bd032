"""Numbers as people write them."""

import re
import unicodedata
from collections.abc import Iterable

MISSING = frozenset({"", "-", ".", "na", "n/a", "#n/a", "<na>", "nan", "-nan", "null", "none"})

_PLAIN = re.compile(r"[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(
    r"[+-]?[1-9]\d{0,2}(?P<group>[., '])\d{3}(?:(?P=group)\d{3})*(?:(?!(?P=group))[.,]\d+)?", re.ASCII
)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)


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
