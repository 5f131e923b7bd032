"""Every picture metric on a set of rated pictures, beside what its paper reports."""

import os
from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from fvvqa.errors import InputError, blaming
from fvvqa.evaluation import columns
from fvvqa.evaluation.columns import Names
from fvvqa.evaluation.protocols import GroupFolds
from fvvqa.evaluation.published import FITTED_ON_IVC, PUBLISHED
from fvvqa.evaluation.run import evaluate
from fvvqa.evaluation.study import least_stimuli
from fvvqa.metrics import REGISTRY
from fvvqa.scoring import score
from fvvqa.serialisation import Serialisable
from fvvqa.tables import Table
from fvvqa.tables.manifest import Manifest, read_manifest


@dataclass(frozen=True, kw_only=True)
class Accuracy(Serialisable):
    n: int
    target: str
    group: str | None
    metrics: dict[str, dict[str, Any]]
    scores: dict[str, list[float]]  # in the manifest's order
    warnings: list[str]


def measure_accuracy(
    pictures: str | os.PathLike[str],
    *,
    target: str | None = None,
    group: str | None = None,
    metrics: Names = None,
    threads: int | None = None,
    progress: Callable[[int, int | None], None] | None = None,
) -> Accuracy:
    """`pictures` is a manifest, or a folder with a manifest.csv. By default `target` is dmos or mos, `group` scene."""
    manifest = read_manifest(Path(pictures, "manifest.csv") if Path(pictures).is_dir() else pictures)
    table = manifest.table
    target = columns.column(table, target or table.find("dmos", "mos") or "dmos")
    known: dict[str, Any] = {target: table.numbers(target)}
    if len(table) < least_stimuli("cubic"):
        raise InputError(
            f"{table.name}: {len(table)} rows are too few for a fit. Rate {least_stimuli('cubic')} or more."
        )
    if group := columns.column(table, group) if group else table.find("scene"):
        known[group] = columns.labels(table, group, range(len(table)))
        group = group if len(set(known[group])) > 1 else None

    warnings = dict.fromkeys([*table.warnings, *(GroupFolds(known[group]).warnings() if group else [])])
    scores: dict[str, list[float]] = {}
    names = columns.listed(metrics) or _picture_metrics(manifest, warnings.setdefault)
    for row, item in enumerate(manifest.items):
        if progress:
            progress(row, len(table))
        with blaming(f"{table.name}: {table.row_label(row)}"):
            result = score(**asdict(item), metrics=names, threads=threads)
        warnings |= dict.fromkeys(result.warnings)
        for name, value in result.scores.items():
            scores.setdefault(name, []).append(value)

    scored = Table.from_columns(known | scores, table.name)
    cubic, logistic = (
        evaluate(scored, target=target, fit=fit, group=group, splits=0) for fit in ("cubic", "logistic4")
    )
    for name in sorted(scores.keys() - cubic.metrics.keys()):
        warnings[f"{name} gives every picture the same score, and is left out."] = None
    return Accuracy(
        n=len(table),
        target=target,
        group=group if next(iter(cubic.metrics.values())).get("groups", {}).get("mean") else None,
        metrics={
            name: _row(name, cubic.metrics[name], logistic.metrics[name]) for name in scores if name in cubic.metrics
        },
        scores=scores,
        warnings=list(warnings),
    )


def _picture_metrics(manifest: Manifest, warn: Callable[[str], None]) -> list[str]:
    """All that take a still and whose inputs every item has."""
    for role in ("reference", "depth", "neighbour"):
        given = [bool(getattr(item, role)) for item in manifest.items]
        if any(given) and not all(given):
            row = manifest.table.row_label(given.index(False))
            warn(f"{manifest.table.name}: {row} names no {role}, so the metrics that need one are left out.")
    entries = (metric.entry for metric in REGISTRY.values() if metric.entry.least_frames == 1 and metric.is_installed())
    if any(item.mask for item in manifest.items):
        warn(f"{manifest.table.name} has masks, so the metrics that take none are left out.")
        entries = (entry for entry in entries if entry.takes_mask)
    return [e.name for e in entries if all(getattr(item, role) for role in e.needs for item in manifest.items)]


def _row(name: str, cubic: dict[str, Any], logistic: dict[str, Any]) -> dict[str, Any]:
    within = cubic.get("groups", {}).get("mean")
    return (
        {key: cubic[key] for key in ("plcc", "rmse", "srcc_fitted", "srcc")}
        | {"monotonic": cubic["fit"]["monotonic"], "plcc_logistic": logistic["plcc"]}
        | {"srcc_interval": cubic["intervals"]["srcc"]}
        | ({"srcc_within": within["srcc"]} if within else {})
        | {"held_out": name not in FITTED_ON_IVC, "published": PUBLISHED[name]._asdict() if name in PUBLISHED else None}
    )
