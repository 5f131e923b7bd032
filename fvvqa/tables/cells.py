"""A cell's text, whatever held it."""

import re
import unicodedata

from fvvqa.errors import InputError

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")

_EDGES = re.compile(r"^[\s\0\ufeff\u200b\x1a]+|(?<![\s\0\ufeff\u200b\x1a])[\s\0\ufeff\u200b\x1a]+$")


def text_of(cell: object) -> str:
    """Trimmed, with accents composed, and without the apostrophe that keeps a label from being a formula."""
    if isinstance(cell, float):
        return "" if cell != cell else repr(float(cell)).removesuffix(".0")
    if cell is None:
        return ""
    text = (cell.decode("utf-8", "replace") if isinstance(cell, bytes) else str(cell)).strip()
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", _EDGES.sub("", text)).replace("\xa0", " ")
    return text[1:] if text.startswith("'") and text[1:].startswith(FORMULA_STARTS) else text


def cell_error(row: int, column: str, cause: str) -> InputError:
    return InputError(f"row {row}, column {column!r}: {cause}")


def no_number(cell: str, others: int = 0) -> str:
    shown = cell if len(cell) <= 40 else cell[:40] + "..."
    cause = f"{shown!r} is not a finite number" if cell else "the cell is empty"
    more = f" ({others} more in this column)" if others else ""
    return f"{cause}{more}. Correct it, or remove the row."
