"""QMET's measures of separation between levels of quality, on any columns of a table."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fvvqa.errors import InputError, blaming
from fvvqa.evaluation import columns
from fvvqa.evaluation.columns import Names
from fvvqa.gaze.separation import levels_of, measures
from fvvqa.metrics import REGISTRY
from fvvqa.serialisation import Serialisable
from fvvqa.tables import Table, read_table


@dataclass(frozen=True, kw_only=True)
class Separation(Serialisable):
    """Its attributes are the keys of the JSON."""

    by: str  # the column that the levels' globs match
    levels: dict[str, int]  # the number of rows of each, the best first
    metrics: dict[str, dict[str, Any]]
    warnings: list[str]


def separation(
    scores: Any,
    levels: Mapping[str, str],
    *,
    by: str | None = None,
    metrics: Names = None,
    lower_is_better: Names = None,
) -> Separation:
    """How far apart each column of scores sets levels of quality, and how much it varies within one (Podder et al.).

    Args:
        scores: A path to a CSV file or a workbook, a mapping of columns, or a data frame.
        levels: For each level, the best first, a glob that its rows match: `{"excellent": "*qp5", "poor": "*qp50"}`.
        by: The column that the globs match. By default the one that names the stimuli.
        metrics: The columns of scores. By default all those of numbers, MOS among them, but for bookkeeping.
        lower_is_better: Columns that grow with the damage. The direction of our own metrics is known.

    Raises:
        InputError: The table or an argument cannot be used.
    """
    wanted = columns.listed(metrics)
    table = read_table(scores, expect=wanted) if isinstance(scores, str | os.PathLike) else Table.from_columns(scores)
    warnings = list(table.warnings)
    if not (by := by or next(iter(columns.naming(table)), None)):
        raise InputError(f"{table.name}: no column names the stimuli. Say with --by which one the levels match.")
    by = columns.column(table, by)
    rows = _rows_by_level(table, by, levels)
    if left_out := len(table) - sum(map(len, rows.values())):
        warnings.append(f"{table.name}: {left_out} of the {len(table)} rows are in no level, and are left out.")

    ratings = filter(None, map(table.find, ("mos", "dmos")))
    names = [columns.column(table, name) for name in wanted] or [
        *columns.scoring(table, [by], warnings.append),
        *ratings,
    ]
    if not names:
        raise InputError(f"{table.name}: no column seems to hold scores. Name one with -m: {', '.join(table.columns)}.")
    lower = [columns.column(table, name) for name in columns.listed(lower_is_better)]
    found = {}
    for name in names:
        metric = REGISTRY.get(name.lower())
        rises = name not in lower and (metric is None or metric.entry.higher_is_better)
        values = _scores_by_level(table, name, rows)
        found[name] = {"higher_is_better": rises} | measures(values, higher_is_better=rises)
        if min(map(min, values.values())) < 0:
            warnings.append(f"{name} has negative scores, so percentages of them mean little.")
        if rises and metric is None and found[name]["best_to_worst"] < 0:
            warnings.append(f"{name} is higher on the last level than on the first. Is it one for --lower-is-better?")
    return Separation(by=by, levels={level: len(own) for level, own in rows.items()}, metrics=found, warnings=warnings)


def _rows_by_level(table: Table, by: str, patterns: Mapping[str, str]) -> dict[str, list[int]]:
    labels = table.text(by)
    with blaming(f"{table.name}: column {by!r}"):
        members = levels_of(list(dict.fromkeys(labels)), {level: str(glob) for level, glob in patterns.items()})
    level_of = {label: level for level, own in members.items() for label in own}
    return {level: [row for row, label in enumerate(labels) if level_of.get(label) == level] for level in members}


def _scores_by_level(table: Table, name: str, rows: Mapping[str, list[int]]) -> dict[str, list[float]]:
    """A cell may be empty only in a row that is in no level."""
    values = columns.ratings(table, name)
    if empty := [row for own in rows.values() for row in own if np.isnan(values[row])]:
        raise InputError(f"{table.name}: {table.row_label(min(empty))}, column {name!r}: it has no score. Fill it in.")
    return {level: values[own].tolist() for level, own in rows.items()}
