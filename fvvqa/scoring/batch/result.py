"""The outcome of a batch, and its JSON and CSV."""

import json
from collections.abc import Iterable, Iterator
from copy import deepcopy
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

from fvvqa._version import __version__
from fvvqa.scoring.batch.task import Outcome
from fvvqa.tables.writing import csv_text

SCHEMA = 1


@dataclass(frozen=True, slots=True)
class BatchItem:
    """One row. If it failed, it has an `error` and no scores."""

    cells: dict[str, str]  # the manifest's, by column
    scores: dict[str, float]
    error: str | None
    warnings: list[str]


@dataclass
class Rows:
    """The items by column, which takes a fraction of the memory. Each becomes a `BatchItem` as it is read."""

    cells: dict[str, list[str]]
    scores: dict[str, list[float | None]]
    errors: dict[int, str] = field(default_factory=dict)
    warnings: dict[int, tuple[str, ...]] = field(default_factory=dict)
    _distinct: dict[tuple[str, ...], tuple[str, ...]] = field(default_factory=dict)  # all rows may warn alike

    def __len__(self) -> int:
        return len(next(iter(self.cells.values())))

    def __iter__(self) -> Iterator[BatchItem]:
        return map(self.__getitem__, range(len(self)))

    def __getitem__(self, row: int) -> BatchItem:
        cells = {name: column[row] for name, column in self.cells.items()}
        scores = {name: score for name, column in self.scores.items() if (score := column[row]) is not None}
        return BatchItem(cells, scores, self.errors.get(row), list(self.warnings.get(row, ())))

    def keep(self, row: int, outcome: Outcome) -> None:
        for name, column in self.scores.items():
            column[row] = outcome.scores.get(name)
        if outcome.error is not None:
            self.errors[row] = outcome.error
        if warnings := tuple(outcome.warnings):
            self.warnings[row] = self._distinct.setdefault(warnings, warnings)


@dataclass(frozen=True, kw_only=True)
class BatchResult:
    columns: list[str]  # the manifest's
    metrics: dict[str, dict[str, Any]] = field(repr=False)  # each one's higher_is_better, range, unit and options
    _rows: Rows = field(repr=False)
    settings: dict[str, Any] = field(repr=False)  # the other arguments that bear on the scores
    warnings: list[str]  # about the batch as a whole
    resumed: int = field(default=0, compare=False)  # items taken from the journal
    version: str = field(default=__version__, repr=False)

    @cached_property
    def items(self) -> list[BatchItem]:
        """In the manifest's order."""
        return list(self._rows)

    @property
    def failed(self) -> list[BatchItem]:
        return [self._rows[row] for row in sorted(self._rows.errors)]

    def each_item(self) -> Iterator[BatchItem]:
        """The same as `items`, without holding them all."""
        return iter(self._rows)

    def to_dict(self) -> dict[str, Any]:
        return deepcopy(self._summary()) | {"items": list(map(asdict, self._rows))}

    def to_json(self) -> str:
        """Strict JSON at full precision, with a line for each item."""
        return "".join(self.json_pieces())

    def to_csv(self) -> str:
        """The manifest's columns, one for each metric, and `error`."""
        return "".join(self.csv_pieces())

    def json_pieces(self) -> Iterable[str]:
        before, key, after = json.dumps(self._summary(), indent=2, allow_nan=False).partition('\n  "items": [')
        yield before + key
        for row, item in enumerate(self._rows):
            yield f"{',' * bool(row)}\n    {json.dumps(asdict(item), allow_nan=False)}"
        yield f"\n  {after}\n"

    def csv_pieces(self) -> Iterable[str]:
        yield csv_text([*self.columns, *self.metrics, "error"], [])
        for item in self._rows:
            yield csv_text([*item.cells.values(), *map(item.scores.get, self.metrics), item.error], [])

    def _summary(self) -> dict[str, Any]:
        return {
            "schema": SCHEMA,
            "version": self.version,
            "columns": self.columns,
            "metrics": self.metrics,
            "items": [],
            "settings": self.settings,
            "warnings": self.warnings,
        }
