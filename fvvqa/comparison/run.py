"""Comparing methods."""

from __future__ import annotations  # so that help() shows the types by their names

import inspect
import os
from collections.abc import Iterable
from typing import Any

from fvvqa.comparison import scores
from fvvqa.comparison.analysis import analyse
from fvvqa.comparison.labels import Columns, Labels, columns_named, read_labels
from fvvqa.comparison.result import Comparison
from fvvqa.comparison.stored import Stored, read_stored, without_summaries
from fvvqa.errors import InputError, unknown
from fvvqa.log import log_warnings
from fvvqa.media.io.streams import is_pipe
from fvvqa.neighbours import neighbours_by_role
from fvvqa.scoring.batch import score_batch
from fvvqa.scoring.batch.listing import Listing, PathName, list_items
from fvvqa.scoring.batch.settings import SETTINGS
from fvvqa.scoring.batch.tally import Progress
from fvvqa.scoring.plan import Names
from fvvqa.tables import Table
from fvvqa.tables.roles import NAMES

_OF_THE_RUN = ("journal", "workers", "threads", "scheduler", "progress")  # these do not bear on scores


def compare(
    table: Any = None,
    *,
    distorted: PathName | None = None,
    reference: PathName | None = None,
    depth: PathName | None = None,
    mask: PathName | None = None,
    neighbours: list[PathName] | list[str] | PathName | None = None,
    metrics: Names = None,
    protocol: str | None = None,
    baseline: str | None = None,
    method: str | None = None,
    scene: str | None = None,
    view: str | None = None,
    rate: str | None = None,
    point: str | None = None,
    lower_is_better: Names = None,
    sheet: str | None = None,
    journal: PathName | None = None,
    workers: int | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
    progress: Progress = None,
    **settings: Any,
) -> Comparison:
    """Compare methods over scenes: their means, their differences from a baseline, and with rates their BD-rates.

    Args:
        table: A manifest to score, or scores that are there already: a CSV file, a workbook, a batch's result or its
            JSON, a data frame, or a mapping of columns.
        distorted: Instead of a table, a pattern of the renders, like "out/{scene}/{method}/renders".
        reference: A pattern of the true views, like "out/{scene}/gt". So too `depth` and `mask`.
        neighbours: A list of such, one for each real camera beside the views.
        metrics: Those to score, or the columns to compare. By default the usual ones, or the columns of scores.
        protocol: "3dgs" or "nerf": PSNR, SSIM and LPIPS as those papers compute them. `metrics` adds to these.
        baseline: The method from which the others' differences are taken. By default the first.
        method: The column or field that names the methods, or several, like "method,iteration".
        scene: The same for the scenes.
        view: The same for the views. By default they pair by the names of their files.
        rate: The column or field of rates, in any unit.
        point: The one that names the points of a rate curve, such as "qp", if each view has its own rate.
        lower_is_better: Columns of scores that grow with the damage, unless they are named like a metric.
        sheet: Of a table that is a workbook.
        journal: As in `score_batch`, like `workers`, `threads`, `scheduler` and `progress`.
        **settings: Further keywords of `score_batch`, such as `options` and `background`.

    Raises:
        InputError: An input or a setting cannot be used.

    Example:
        >>> import fvvqa
        >>> table = {"method": ["old", "new"] * 3, "scene": list("aabbcc"), "psnr": [30, 31, 24, 24.5, 27, 28.5]}
        >>> comparison = fvvqa.compare(table, baseline="old")
        >>> comparison.overall
        {'old': {'psnr': 27.0}, 'new': {'psnr': 28.0}}
        >>> [round(comparison.differences["new"]["psnr"][key], 2) for key in ("mean", "low", "high")]
        [1.0, -0.24, 2.24]
    """
    if strangers := settings.keys() - {*SETTINGS, *inspect.signature(score_batch).parameters}:
        raise TypeError(f"compare() got an unexpected keyword argument {min(strangers)!r}")
    columns, names = Columns(method, scene, view, rate, point), _listed(metrics)
    settings["protocol"] = protocol
    folders = {"distorted": distorted, "reference": reference, "depth": depth, "mask": mask}
    folders |= neighbours_by_role(neighbours)
    if table is None and distorted is None:
        raise InputError("give a table, or a pattern of renders like -d 'out/{scene}/{method}' (distorted=).")
    if table is not None and all(path is None for path in folders.values()):
        stored = read_stored(table, sheet, method)
        if chosen := _columns_of_scores(stored.table, columns, names, settings, can_score=_is_file(table)):
            comparison = _of_scores(stored, chosen, columns, baseline, _listed(lower_is_better), settings)
            log_warnings(comparison.warnings)
            return comparison
    if lower_is_better:
        raise InputError("--lower-is-better is for scores that are there already: a metric knows its direction.")
    run = dict(zip(_OF_THE_RUN, (journal, workers, threads, scheduler, progress), strict=True))
    name = os.fspath(distorted or table)
    return _of_items(
        list_items(table, sheet, folders), name, columns, baseline, settings | run | {"metrics": names or None}
    )


def _of_items(
    listing: Listing, name: str, columns: Columns, baseline: str | None, keywords: dict[str, Any]
) -> Comparison:
    """The labels are checked first, since scoring may take hours."""
    table, warnings = listing.table or Table.from_columns(listing.cells, name), list[str]()
    columns = columns.found_in(table)
    labels = read_labels(table, columns, listing.roles, scores.named_like_metrics(table, ()), warnings.append)
    settings = _settings(labels, columns, baseline)
    listing.by_reference = True
    batch = score_batch(listing, **keywords)
    logged = [*batch.warnings, *batch.item_warnings()]
    comparison = analyse(labels, scores.of_batch(name, batch), batch.settings | settings, [*logged, *warnings])
    log_warnings([*comparison.warnings[len(logged) :], *comparison.errors[:1]])
    return comparison


def _of_scores(
    stored: Stored, names: list[str], columns: Columns, baseline: str | None, lower: list[str], unused: dict[str, Any]
) -> Comparison:
    table, columns = stored.table, columns.found_in(stored.table)
    if columns.scene and columns.scene in table.columns:
        table = without_summaries(table, columns.scene)
    warnings = list(table.warnings)
    defaults = {name: setting.default for name, setting in SETTINGS.items()}
    if idle := [name for name, given in unused.items() if given and given != defaults.get(name)]:
        warnings.append(f"{table.name} has its scores already, so these have no effect: {', '.join(idle)}.")
    paths = {role: column for role in ("reference", "distorted") if (column := table.find(role, *NAMES[role]))}
    measured = [*names, *scores.named_like_metrics(table, ()), "error"]
    labels = read_labels(table, columns, paths, measured, warnings.append)
    found = scores.of_table(table, names, stored.metrics, lower, warnings.append)
    return analyse(labels, found, stored.settings | _settings(labels, columns, baseline), warnings)


def _columns_of_scores(
    table: Table, columns: Columns, names: list[str], settings: dict[str, Any], *, can_score: bool
) -> list[str]:
    """None, if the table is a manifest to score."""
    is_manifest = can_score and any(map(table.find, NAMES["distorted"]))
    if is_manifest and (settings.get("protocol") or not all(map(table.find, names))):
        return []
    if names:
        return list(dict.fromkeys(column for name in names for column in columns_named(table, name)))
    labels = columns.found_in(table).used(table)
    if (found := scores.named_like_metrics(table, labels)) or is_manifest:
        return found
    if found := scores.with_fractions(table, labels):
        return found
    raise InputError(
        f"{table.name}: it has no column of scores, nor a column 'distorted' of files to score. "
        f"Choose columns with -m: {', '.join(table.columns)}."
    )


def _settings(labels: Labels, columns: Columns, baseline: object) -> dict[str, Any]:
    methods = list(dict.fromkeys(labels.methods))
    if baseline is not None and str(baseline) not in methods:
        raise unknown("baseline", baseline, methods)
    return {"baseline": methods[0] if baseline is None else str(baseline), "columns": columns._asdict()}


def _is_file(table: object) -> bool:
    """A manifest's paths are relative to its file, which is read a second time."""
    return isinstance(table, str | os.PathLike) and not is_pipe(os.fspath(table))


def _listed(names: str | Iterable[str] | None) -> list[str]:
    return [name for part in (names.split(",") if isinstance(names, str) else names or ()) if (name := part.strip())]
