"""A cell's text, whatever held it."""

import re
import unicodedata

from fvvqa.errors import InputError

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")

# Control characters but tab and line feed, and the marks that separate lines or turn the direction of writing.
_CONTROL = re.compile(r"[\0-\x08\x0b-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]")
_ESCAPE = re.compile(r"<U\+([0-9A-F]{4})>")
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
    if "<U+" in text:
        text = _ESCAPE.sub(_control_character, text)
    return text[1:] if text.startswith("'") and text[1:].startswith(FORMULA_STARTS) else text


def escaped(text: str) -> str:
    """With each control character as its code, like <U+001B>, which `text_of` undoes. A backslash would be a path's."""
    return _CONTROL.sub(lambda found: f"<U+{ord(found[0]):04X}>", text)


def _control_character(escape: re.Match[str]) -> str:
    character = chr(int(escape[1], 16))
    return character if _CONTROL.match(character) else escape[0]


def cell_error(row: int, column: str, cause: str) -> InputError:
    return InputError(f"row {row}, column {column!r}: {cause}")


def no_number(cell: str, others: int = 0) -> str:
    shown = cell if len(cell) <= 40 else cell[:40] + "..."
    cause = f"{shown!r} is not a finite number" if cell else "the cell is empty"
    more = f" ({others} more in this column)" if others else ""
    return f"{cause}{more}. Correct it, or remove the row."
