"""CSV that is safe to open in a spreadsheet, and that `read_table` reads back."""

import math
from collections.abc import Iterable
from itertools import chain

import numpy as np

from fvvqa.tables.cells import FORMULA_STARTS, escaped
from fvvqa.tables.numerals import is_numeral


def csv_text(header: Iterable[object], rows: Iterable[Iterable[object]]) -> str:
    """Numbers keep all their digits; None and NaN are empty; a label that could be a formula gets an apostrophe."""
    return "".join((",".join(map(_cell, row)) or '""') + "\n" for row in chain([header], rows))


def _cell(value: object) -> str:
    if isinstance(value, float | np.floating):
        return "" if math.isnan(value) else repr(float(value))
    text = "" if value is None else str(value).encode("utf-8", "backslashreplace").decode()
    if (text.startswith(FORMULA_STARTS) or text.lstrip().startswith(FORMULA_STARTS)) and not is_numeral(text):
        text = "'" + text
    text = escaped(text)
    # A spreadsheet may split at a semicolon or a tab, and take what follows for a formula.
    return '"' + text.replace('"', '""') + '"' if any(mark in text for mark in ',;\t"\n') else text
