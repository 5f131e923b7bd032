"""The outcome of a batch, and its JSON and CSV."""

import json
from copy import deepcopy
from dataclasses import asdict, dataclass, field
from typing import Any

from fvvqa._version import __version__
from fvvqa.tables.writing import csv_text

SCHEMA = 1


@dataclass(frozen=True, slots=True)
class BatchItem:
    """One row. If it failed, it has an `error` and no scores."""

    cells: dict[str, str]  # the manifest's, by column
    scores: dict[str, float]
    error: str | None
    warnings: list[str]


@dataclass(frozen=True, kw_only=True)
class BatchResult:
    columns: list[str]  # the manifest's
    metrics: dict[str, dict[str, Any]] = field(repr=False)  # each one's higher_is_better, range, unit and options
    items: list[BatchItem] = field(repr=False)  # in the manifest's order
    settings: dict[str, Any] = field(repr=False)  # the other arguments that bear on the scores
    warnings: list[str]  # about the batch as a whole
    resumed: int = field(default=0, compare=False)  # items taken from the journal
    version: str = field(default=__version__, repr=False)

    @property
    def failed(self) -> list[BatchItem]:
        return [item for item in self.items if item.error is not None]

    def to_dict(self) -> dict[str, Any]:
        return deepcopy(self._summary()) | {"items": [asdict(item) for item in self.items]}

    def to_json(self) -> str:
        """Strict JSON at full precision, with a line for each item."""
        items = ",\n".join(f"    {json.dumps(asdict(item), allow_nan=False)}" for item in self.items)
        text = json.dumps(self._summary(), indent=2, allow_nan=False)
        return text.replace('\n  "items": []', f'\n  "items": [\n{items}\n  ]', 1) + "\n"

    def to_csv(self) -> str:
        """The manifest's columns, one for each metric, and `error`."""
        rows = ([*item.cells.values(), *map(item.scores.get, self.metrics), item.error] for item in self.items)
        return csv_text([*self.columns, *self.metrics, "error"], rows)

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
