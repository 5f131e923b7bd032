"""The scores to compare: a batch's, or columns of a table."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from fvvqa._typing import Array, Warn
from fvvqa.comparison.labels import columns_named
from fvvqa.errors import InputError
from fvvqa.metrics import REGISTRY
from fvvqa.scoring.batch import BatchResult
from fvvqa.tables import Table
from fvvqa.tables.header import plain
from fvvqa.tables.numerals import is_missing, is_numeral

Metrics = Mapping[str, Mapping[str, Any]]

_LARGEST = 1e50  # of a score, so that no square of one overflows


class Scores(NamedTuple):
    name: str  # of where they come from
    columns: dict[str, Array]  # by metric; NaN for a row without a score
    metrics: dict[str, dict[str, Any]]  # each one's higher_is_better, range, unit and variant
    errors: list[str]
    batch: BatchResult | None = None


def of_batch(name: str, batch: BatchResult) -> Scores:
    columns = {each: np.array([item.scores.get(each, np.nan) for item in batch.each_item()]) for each in batch.metrics}
    metrics = {each: _with_variant(each, about) for each, about in batch.metrics.items()}
    return Scores(name, columns, metrics, [str(item.error) for item in batch.failed], batch)


def of_table(table: Table, names: Sequence[str], known: Metrics, lower_is_better: Sequence[str], warn: Warn) -> Scores:
    """`known` describes the metrics of a stored batch."""
    lower = {column for each in lower_is_better for column in columns_named(table, each)}
    columns = {name: table.numbers(name, missing=True) for name in names}
    metrics = {}
    for name, scores in columns.items():
        if (np.abs(scores) >= _LARGEST).any():
            raise InputError(f"{table.name}: column {name!r} has values past {_LARGEST:g}. Rescale it.")
        about: dict[str, Any] = {"higher_is_better": True, "range": [None, None], "unit": "", "variant": ""}
        if name in known:
            about = _with_variant(name, known[name])
        elif metric := _metric_named(name):  # but another tool may have computed it otherwise
            about |= {key: REGISTRY[metric].entry.describe()[key] for key in ("higher_is_better", "range", "unit")}
        elif name not in lower:
            warn(f"{table.name}: higher is taken as better in {name!r}. If it is not, give --lower-is-better.")
        metrics[name] = about | ({"higher_is_better": False} if name in lower else {})
    return Scores(table.name, columns, metrics, [])


def named_like_metrics(table: Table, labels: Collection[str]) -> list[str]:
    return [column for column in table.columns if column not in labels and _metric_named(column)]


def with_fractions(table: Table, labels: Collection[str]) -> list[str]:
    """The columns of measurements: numbers, and not only whole ones, which may be labels."""
    filled = {name: [cell for cell in table.text(name) if not is_missing(cell)] for name in table.columns}
    return [
        name
        for name, cells in filled.items()
        if name not in labels and 2 * sum(map(is_numeral, cells)) > len(cells) and not all(map(str.isdecimal, cells))
    ]


def _metric_named(column: str) -> str | None:
    """Of "psnr", "PSNR (dB)" or "LPIPS↓"."""
    name = plain(column).rstrip("↑↓").removesuffix("(db)").removesuffix("[db]")
    return next((metric for metric in REGISTRY if plain(metric) == name), None)


def _with_variant(name: str, about: Mapping[str, Any]) -> dict[str, Any]:
    return {**about, "variant": REGISTRY[name].entry.variant(about["options"]) if name in REGISTRY else ""}
