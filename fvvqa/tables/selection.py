"""A few columns of a table that may have millions of rows."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from fvvqa.tables.header import Header

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Integers = NDArray[np.integer[Any]]


@dataclass(frozen=True)
class Labels:
    """A column of text, as each row's index into the distinct `names`."""

    names: list[str]
    codes: Integers

    @classmethod
    def of_runs(
        cls, names: Iterable[str], runs: Sequence[int] | Integers, lengths: Sequence[int] | Integers | int
    ) -> "Labels":
        """Each run repeats the name that it indexes. Equal names get one code."""
        distinct: dict[str, int] = {}
        codes = [distinct.setdefault(name, len(distinct)) for name in names]
        return cls(list(distinct), np.repeat(np.array(codes, np.min_scalar_type(len(distinct)))[runs], lengths))

    def where(self, test: Callable[[str], object]) -> Mask:
        return np.array([bool(test(name)) for name in self.names])[self.codes]

    def at(self, row: int) -> str:
        return self.names[int(self.codes[row])]

    def __getitem__(self, rows: Mask | Integers | slice) -> "Labels":
        return Labels(self.names, self.codes[rows])


@dataclass
class Selection:
    """Columns by their place in the header. NaN is a missing number."""

    rows: Integers  # the number of each, for messages
    numbers: dict[int, Floats]
    labels: dict[int, Labels]

    def keep(self, rows: Mask) -> None:
        """A column at a time, so that the table is never held twice."""
        if rows.all():
            return
        self.rows = self.rows[rows]
        for column in self.numbers:
            self.numbers[column] = self.numbers[column][rows]
        for column in self.labels:
            self.labels[column] = self.labels[column][rows]


class Selectable(Protocol):
    name: str
    header: Header
    warnings: list[str]

    def select(self, numbers: Sequence[int], labels: Sequence[int]) -> Selection:
        """Its errors name the row and the column, and leave the table's name to the caller."""
