"""The outcome of a batch, and its JSON and CSV."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

from fvvqa._version import __version__
from fvvqa.scoring.batch.task import Outcome
from fvvqa.serialisation import Serialisable
from fvvqa.tables.writing import csv_text

Preview = Callable[[int, Sequence[str]], dict[str, Any]]  # as `Job.preview`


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
    roles: dict[str, str] = field(default_factory=lambda: {"distorted": "distorted"})  # the column of each input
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
        self.scores |= {part: [None] * len(self) for part in outcome.scores if part not in self.scores}
        for name, column in self.scores.items():
            column[row] = outcome.scores.get(name)
        if outcome.error is not None:
            self.errors[row] = outcome.error
        if warnings := tuple(outcome.warnings):
            self.warnings[row] = self._distinct.setdefault(warnings, warnings)


@dataclass(frozen=True, kw_only=True)
class BatchResult(Serialisable):
    columns: list[str]  # the manifest's
    metrics: dict[str, dict[str, Any]] = field(repr=False)  # each one's higher_is_better, range, unit and options
    _rows: Rows = field(repr=False)
    settings: dict[str, Any] = field(repr=False)  # the other arguments that bear on the scores
    warnings: list[str]  # about the batch as a whole
    resumed: int = field(default=0, compare=False)  # items taken from the journal
    _preview: Preview | None = field(default=None, repr=False, compare=False)
    version: str = field(default=__version__, repr=False)

    _KEYS = "version", "columns", "metrics", "items", "settings", "warnings"
    _LONG_KEY = "items"

    @cached_property
    def items(self) -> list[BatchItem]:
        """In the manifest's order."""
        return list(self._rows)

    @property
    def failed(self) -> list[BatchItem]:
        return [self._rows[row] for row in sorted(self._rows.errors)]

    @property
    def parts(self) -> list[str]:
        """The names in the items' scores besides the metrics, such as `psnr_cb`, if they were asked for."""
        return sorted(self._rows.scores.keys() - self.metrics.keys())

    def item_warnings(self) -> Iterator[str]:
        """Each one once, with the items that gave it."""
        firsts: dict[str, BatchItem] = {}
        counts: Counter[str] = Counter()
        for item in self._rows:
            counts.update(item.warnings)
            firsts |= {warning: item for warning in item.warnings if warning not in firsts}
        for warning, first in firsts.items():
            name, others = self.name_of(first), counts[warning] - 1
            yield f"{name} and {others} more: {warning}" if others else named(name, warning)

    def name_of(self, item: BatchItem) -> str:
        return item.cells[self._rows.roles["distorted"]]

    def each_item(self) -> Iterator[BatchItem]:
        """The same as `items`, without holding them all."""
        return iter(self._rows)

    def column_of(self, role: str) -> str | None:
        """The column that holds an input, such as "distorted", under whatever name the manifest gave it."""
        return self._rows.roles.get(role)

    def to_csv(self) -> str:
        """The manifest's columns, one for each metric and part, and `error`."""
        return "".join(self.csv_pieces())

    def csv_pieces(self) -> Iterable[str]:
        scores = [*self.metrics, *self.parts]
        yield csv_text([*self.columns, *scores, "error"], [])
        for item in self._rows:
            yield csv_text([*item.cells.values(), *map(item.scores.get, scores), item.error], [])

    def _records(self) -> Iterable[dict[str, Any]]:
        return map(asdict, self._rows)


def named(name: str, message: str) -> str:
    return message if name in message else f"{name}: {message}"
