"""Training on a manifest of rated items."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from fvvqa._typing import Array
from fvvqa._version import __version__
from fvvqa.errors import InputError, unknown
from fvvqa.evaluation import columns, correlation
from fvvqa.evaluation.protocols import LEAST_TESTED, MOST_SPLITS, SPLITS
from fvvqa.media.io.sequence import is_sequence
from fvvqa.metrics import REGISTRY
from fvvqa.metrics.framework.entry import Entry
from fvvqa.metrics.framework.options import NOT_NEGATIVE, Values, as_stored, follows_paper, in_effect, parse_options
from fvvqa.metrics.framework.registry import variant_of
from fvvqa.scoring.plan import thread_count, whole_number
from fvvqa.tables import Table
from fvvqa.tables.manifest import Manifest, read_manifest
from fvvqa.training import validation
from fvvqa.training.base import Job, Progress
from fvvqa.training.cache import FeatureCache, default_folder
from fvvqa.training.registry import PAPER_TRAINERS, TRAINERS
from fvvqa.training.result import Training

_LEAST_FITTED = 4
_FEW = 30  # items, below which the figures vary too much to trust
_NUMBERS = {"cost": Values(1e-6, 1e3), "epsilon": NOT_NEGATIVE, "originals": Values(-1e6, 1e6)}


def train(
    metric: str,
    manifest: str | os.PathLike[str],
    *,
    target: str,
    group: str | None = None,
    options: dict[str, Any] | None = None,
    splits: int = SPLITS,
    seed: int = 0,
    median_split: bool = False,
    cost: float | None = None,
    epsilon: float | None = None,
    free_signs: bool = False,
    originals: float | None = None,
    cache: str | os.PathLike[str] | bool = True,
    sheet: str | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Training:
    """Fit a metric's model to ratings, and cross-validate it. `save` on the result writes the model.

    Args:
        metric: Its name.
        manifest: A table with the columns `distorted`, `reference` if the metric needs one, and `target`.
        target: The column of ratings.
        group: A column, such as the scene, each of whose values is left out of the training in turn.
        options: The metric's, such as `{"flow": "ldof"}`. The model is refused under others.
        splits: The number of random 80/20 splits.
        seed: Of the splits, and of whatever is random in the training.
        median_split: Keep the model of the split with the median PLCC, not one fitted to all items.
        cost: The SVR's C, in standard deviations of the ratings.
        epsilon: The error that costs the SVR nothing, in the same unit.
        free_signs: Allow weights that reward damage, as the paper's SVR does. The paper variants always do.
        originals: The rating of an undamaged picture, at which the paper variants of csc_nrm and hsr_iqm then
            learn the references too.
        cache: A folder for the features; True for the user's cache, False for none.
        sheet: Of a manifest that is a workbook.
        threads: For scoring. By default one per core. The model does not depend on it.
        progress: Called with a stage's name, the steps done in it, and their number.

    Raises:
        InputError: The manifest, an item or an argument cannot be used.
    """
    if (metric := str(metric).strip().lower()) not in TRAINERS:
        raise unknown("metric to train", metric, TRAINERS)
    chosen = parse_options(REGISTRY[metric].entry.options, metric, options or {})
    entry, kind = variant_of(metric, chosen).entry, (PAPER_TRAINERS if follows_paper(chosen) else TRAINERS)[metric]
    given = {"cost": cost, "epsilon": epsilon, "free_signs": bool(free_signs) or None, "originals": originals}
    settings = _settings(f"{metric} with variant={chosen.variant}", kind.defaults, given)
    splits, seed = whole_number(splits, "splits", least=0, most=MOST_SPLITS), whole_number(seed, "seed", least=0)
    threads = thread_count(threads)
    if median_split and not splits:
        raise InputError("--median-split needs random splits, but --splits is 0.")

    listed = read_manifest(manifest, sheet)
    table, warnings = listed.table, dict.fromkeys(listed.table.warnings)
    targets = _targets(table, target := columns.column(table, target), splits)
    groups = _groups(table, group := columns.column(table, group)) if group else None
    _check_items(listed, entry)
    if len(table) < _FEW:
        warnings[f"with {len(table)} items the cross-validated figures are rough. Rate {_FEW} or more."] = None

    folder = None if cache is False else default_folder() if cache is True else Path(cache)
    features = FeatureCache(folder, warnings.setdefault)
    job = Job(
        entry=entry,
        options=as_stored(chosen),
        items=listed.items,
        labels=[f"{table.name}: {table.row_label(row)}" for row in range(len(table))],
        settings=settings,
        cache=features,
        threads=threads,
        seed=seed,
        progress=progress or (lambda stage, done, total: None),
        warn=warnings.setdefault,
    )
    trainer, rows = kind(job), np.arange(len(table))
    by_splits, median_rows = validation.by_random_splits(trainer, targets, splits) if splits else (None, rows)
    by_groups, held_out = validation.by_groups(trainer, targets, groups) if groups else (None, None)
    trained = median_rows if median_split else rows
    fitted = (trainer.fit_split if median_split else trainer.fit)(trained, targets[trained])
    predicted = fitted.predict(rows)

    settings = {"target": target, "group": group, "seed": seed, "median_split": bool(median_split)} | settings
    card = {"version": __version__, "manifest": Path(table.name).name, "items": len(trained)} | settings
    model = fitted.model(card | {"splits": by_splits, "groups": by_groups})
    return Training(
        metric=metric,
        n=len(table),
        higher_is_better=model.higher_is_better,
        fitted={name: float(v) for name, v in correlation.figures(predicted[trained], targets[trained]).items()},
        splits=by_splits,
        groups=by_groups,
        items=[
            {
                "distorted": name,
                "rating": float(targets[row]),
                "score": float(predicted[row]),
                "trained": row in trained,
            }
            | ({} if held_out is None else {"held_out": float(held_out[row])})
            for row, name in enumerate(table.text(listed.roles["distorted"]))
        ],
        features={"measured": features.measured, "cached": features.reused},
        settings=settings | {"options": in_effect(chosen), "feature_version": entry.feature_version},
        warnings=list(warnings),
        _model=model,
        _inputs=[table.name, *(path for item in listed.items for path in (item.distorted, item.reference, item.depth))],
    )


def _settings(metric: str, defaults: dict[str, Any], arguments: dict[str, Any]) -> dict[str, Any]:
    settings = dict(defaults)
    for name, given in arguments.items():
        if given is None:
            continue
        if name not in settings:
            raise InputError(f"--{name.replace('_', '-')} does not apply to {metric}.")
        settings[name] = _NUMBERS[name].parse(given) if name in _NUMBERS else given
        if settings[name] is None:
            raise InputError(f"{name} must be {_NUMBERS[name]}, not {given!r}.")
    return settings


def _targets(table: Table, target: str, splits: int) -> Array:
    targets = columns.ratings(table, target, missing=False)
    if len(targets) < (least := _LEAST_FITTED + LEAST_TESTED * bool(splits)):
        way_out = ", or give --splits 0" * (len(targets) >= _LEAST_FITTED)
        raise InputError(f"{table.name}: {len(targets)} rows are too few to train on. Rate {least} or more{way_out}.")
    if correlation.is_constant(targets):
        raise InputError(f"{table.name}: {target} is constant, at {targets[0]:g}: there is nothing to learn.")
    return targets


def _groups(table: Table, group: str) -> list[str]:
    groups = columns.labels(table, group, range(len(table)))
    largest = max(dict.fromkeys(groups), key=groups.count)
    if (others := len(groups) - groups.count(largest)) < _LEAST_FITTED:
        raise InputError(
            f"{table.name}: without the {group} {largest!r}, {others} rows are too few to train on. "
            "Rate more in other groups, or drop --group."
        )
    return groups


def _check_items(manifest: Manifest, entry: Entry) -> None:
    """Before hours of scoring. An item listed twice would be tested on what it was trained on."""
    table, seen = manifest.table, dict[object, int]()
    for row, item in enumerate(manifest.items):
        place, files = f"{table.name}: {table.row_label(row)}", []
        if item.mask:
            raise InputError(f"{place} has a mask, which training cannot take. Remove the column 'mask'.")
        for role in ("distorted", *entry.needs):
            if (path := getattr(item, role)) is None:
                raise InputError(f"{place} names no {role}, which {entry.name} needs. Give it in a column {role!r}.")
            if not (Path(path).exists() or is_sequence(path)):
                raise InputError(f"{place}: there is no {path}. Paths are relative to the manifest.")
            files.append(os.path.realpath(path))
        if (first := seen.setdefault(tuple(files), row)) != row:
            raise InputError(f"{place} has the files of {table.row_label(first)}. Give one row their mean rating.")
