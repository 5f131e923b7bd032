"""Named columns of text and numbers."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fvvqa.errors import InputError, blaming, unknown
from fvvqa.tables import numerals
from fvvqa.tables.cells import cell_error, no_number, text_of
from fvvqa.tables.header import Header
from fvvqa.tables.selection import Labels, Selection

Column = Sequence[object] | NDArray[Any]


class Table:
    """`warnings` says what reading had to assume or leave out. Each starts with the table's `name`, as errors do."""

    def __init__(
        self, name: str, header: Header, cells: Sequence[Column], rows: Sequence[int], warnings: Iterable[str] = ()
    ) -> None:
        self.name = name
        self.warnings = [f"{name}: {warning}" for warning in warnings]
        self.header = header
        self._cells = cells
        self._rows = rows
        written = (map(text_of, column) for column in cells if not isinstance(column, np.ndarray))
        if (example := next(filter(None, map(numerals.all_in_doubt, written)), None)) and not self._all_marks:
            self._all_marks.add(",")
            self.warnings.append(f"{name}: {numerals.COMMAS_ASSUMED.format(example)}")

    @classmethod
    def from_columns(cls, columns: Any, name: str = "the table") -> "Table":
        """From a mapping of names to sequences, a structured array, or a pandas, Polars or Arrow data frame."""
        if isinstance(columns, Table):
            return columns
        with blaming(name):
            pairs = _named_columns(columns)
            names = [text_of(key) for key, _ in pairs]
            cells = [_as_column(key, values) for key, (_, values) in zip(names, pairs, strict=True)]
            for key, column in zip(names, cells, strict=True):
                if len(column) != len(cells[0]):
                    raise InputError(f"column {key!r} has {len(column)} rows, but {names[0]!r} has {len(cells[0])}.")
            if not cells or not len(cells[0]):
                raise InputError("it has no rows.")
        return cls(name, Header(names), cells, range(1, len(cells[0]) + 1))

    @property
    def columns(self) -> list[str]:
        return list(self.header.names)

    def __len__(self) -> int:
        return len(self._rows)

    def find(self, *names: str) -> str | None:
        """The column of the first of these names that is there, in any letter case and spacing."""
        for name in names:
            if found := self.header.matches(name):
                if any(self._text(other) != self._text(found[0]) for other in found[1:]):
                    with blaming(self.name):
                        raise self.header.ambiguity(name, found)
                return self.header.names[found[0]]
        return None

    def row_label(self, index: int) -> str:
        """Such as `row 7`, counted as an editor or a spreadsheet does."""
        return f"row {self._rows[index]}"

    def of_rows(self, rows: Sequence[int]) -> "Table":
        """Some of its rows, under the same labels."""
        cells = [
            column[list(rows)] if isinstance(column, np.ndarray) else [column[k] for k in rows]
            for column in self._cells
        ]
        part = Table(self.name, self.header, cells, [self._rows[row] for row in rows])
        part.warnings = list(self.warnings)
        return part

    def text(self, column: str) -> list[str]:
        return self._text(self._index(column))

    def numbers(self, column: str, missing: bool = False) -> NDArray[np.float64]:
        """Finite values. With `missing`, a cell that is empty or says NA or NaN gives NaN."""
        index = self._index(column)
        with blaming(self.name):
            return self._numbers(index, missing)

    def select(self, numbers: Sequence[int], labels: Sequence[int]) -> Selection:
        """As `LongTable.select`, for readers that take either."""
        rows = self._rows
        return Selection(
            np.arange(rows.start, rows.stop) if isinstance(rows, range) else np.array(rows),
            {index: self._numbers(index, missing=True) for index in numbers},
            {index: _labels(self._cells[index]) for index in labels},
        )

    def _numbers(self, index: int, missing: bool) -> NDArray[np.float64]:
        cells = self._cells[index]
        if isinstance(cells, np.ndarray):
            values = cells.astype(np.float64)
        else:
            decimal = self._decimal_mark(index)
            values = np.array([_value(cell, decimal) for cell in cells], np.float64)
        if (wrong := np.isinf(values) if missing else ~np.isfinite(values)).any():
            row = int(wrong.argmax())
            cause = no_number(text_of(cells[row]), int(wrong.sum()) - 1)
            raise cell_error(self._rows[row], self.header.names[index], cause)
        return values

    def _index(self, column: str) -> int:
        if (found := self.find(column)) is None:
            with blaming(self.name):
                raise unknown("column", column, self.columns)
        return self.header.names.index(found)

    def _text(self, index: int) -> list[str]:
        cells = self._cells[index]
        return [text_of(cell) for cell in (cells.tolist() if isinstance(cells, np.ndarray) else cells)]

    def _decimal_mark(self, index: int) -> str:
        """What settles 1,234 in a column: its other cells, else the other columns."""
        cells = self._cells[index]
        doubts = {
            mark: row
            for row in reversed(range(len(cells)))
            if isinstance(cell := cells[row], str) and (mark := numerals.doubtful_mark(text_of(cell)))
        }
        if decimal := numerals.settle(set(doubts), _marks(cells) if doubts else set(), lambda: self._all_marks):
            return decimal
        row = doubts[min(doubts)]
        raise cell_error(self._rows[row], self.header.names[index], numerals.doubt(text_of(cells[row])))

    @cached_property
    def _all_marks(self) -> set[str]:
        return set().union(*map(_marks, self._cells))


def _labels(cells: Column) -> Labels:
    if isinstance(cells, np.ndarray):
        distinct, codes = np.unique(cells, return_inverse=True)
        return Labels.of_runs(map(text_of, distinct.tolist()), codes, 1)
    known: dict[str, int] = {}
    runs = [known.setdefault(cell if type(cell) is str else text_of(cell), len(known)) for cell in cells]
    return Labels.of_runs(map(text_of, known), runs, 1)


def _marks(cells: Column) -> set[str]:
    if isinstance(cells, np.ndarray):
        return set()
    return numerals.decimal_marks(text_of(cell) for cell in cells if isinstance(cell, str))


def _value(cell: object, decimal: str) -> float:
    """NaN for a missing value, and infinity for what is no number."""
    if isinstance(cell, float | bool):
        return float(cell)
    text = text_of(cell)
    if numerals.is_missing(text):
        return math.nan
    value = numerals.parse(text, decimal if isinstance(cell, str) else ".")
    return math.inf if value is None else value


def _named_columns(columns: Any) -> list[tuple[object, Any]]:
    if hasattr(columns, "items"):
        return list(columns.items())
    fields = getattr(getattr(columns, "dtype", None), "names", None)
    if (names := fields or getattr(columns, "column_names", None) or getattr(columns, "columns", None)) is None:
        raise InputError(f"a table is a path, a mapping of columns or a data frame, not {type(columns).__name__}.")
    return [(name, columns[name]) for name in names]


def _as_column(name: str, values: Any) -> Column:
    """Numbers stay an array; anything else becomes a list."""
    array = np.asarray(values, object if isinstance(values, list | tuple) else None)
    if array.ndim != 1:
        raise InputError(f"column {name!r} must be a sequence of single values.")
    if np.ma.is_masked(values):
        return list(values.tolist())
    if array.dtype.kind in "mM":
        return list(map(str, array))
    return array if array.dtype.kind in "biuf" else list(array.tolist())
