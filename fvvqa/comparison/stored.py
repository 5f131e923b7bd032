"""A table from a file, a data frame, or a batch's result."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from fvvqa.errors import InputError, blaming
from fvvqa.scoring.batch import BatchResult
from fvvqa.serialisation import SCHEMA
from fvvqa.tables import Table
from fvvqa.tables.files import read_table

_SUMMARY_ROWS = ("overall", "mean", "average", "avg", "total")


class Stored(NamedTuple):
    table: Table
    metrics: dict[str, dict[str, Any]]  # as a batch describes them
    settings: dict[str, Any]


def read_stored(source: Any, sheet: str | None, method: str | None) -> Stored:
    if isinstance(source, BatchResult):
        return _of_batch(source.to_dict(), "the batch")
    if not isinstance(source, str | os.PathLike):
        return Stored(Table.from_columns(source), {}, {})
    if Path(source).is_dir():
        raise InputError(
            f"{source}: it is a folder, not a table. Give a pattern, like -d '{source}/{{scene}}/{{method}}'."
        )
    if Path(source).suffix.lower() != ".json":
        return Stored(read_table(source, sheet, expect=[*(method or "method").split(","), "scene"]), {}, {})
    with blaming(str(source)):
        text = Path(source).read_bytes()
    try:
        return _of_batch(json.loads(text), str(source))
    except (LookupError, TypeError, ValueError, AttributeError, RecursionError):
        raise InputError(f"{source}: it is not the JSON of a batch. Give that, or a table such as a CSV.") from None


def without_summaries(table: Table, scene: str) -> Table:
    """A row of means would count as one more scene."""
    scenes = table.text(scene)
    rows = [row for row, name in enumerate(scenes) if name.lower() not in _SUMMARY_ROWS]
    if len(rows) in (0, len(table)):
        return table
    dropped = " and ".join(repr(name) for name in dict.fromkeys(scenes) if name.lower() in _SUMMARY_ROWS)
    kept = table.of_rows(rows)
    kept.warnings.append(f"{table.name}: the rows for {dropped} are taken as means, not as a scene, and left out.")
    return kept


def _of_batch(stored: Mapping[str, Any], name: str) -> Stored:
    if stored["schema"] != SCHEMA:
        raise InputError(f"{name}: it has schema {stored['schema']!r}; this release reads {SCHEMA}.")
    items, keys = stored["items"], ("higher_is_better", "range", "unit", "options")
    columns = {column: [item["cells"][column] for item in items] for column in stored["columns"]}
    for score in dict.fromkeys([*stored["metrics"], *(score for item in items for score in item["scores"])]):
        columns[score] = [item["scores"].get(score, "") for item in items]
    metrics = {metric: {key: about[key] for key in keys} for metric, about in stored["metrics"].items()}
    return Stored(Table.from_columns(columns, name), metrics, dict(stored["settings"]))
