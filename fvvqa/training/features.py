"""The features that a metric reports in `aggregate_metrics`, for each item of a manifest."""

from collections import Counter
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from fvvqa._typing import Array
from fvvqa.errors import blaming
from fvvqa.scoring import score
from fvvqa.tables.manifest import Item
from fvvqa.training.base import Job

_WARNINGS_SHOWN = 5


def measure_features(job: Job, names: Sequence[str]) -> Array:
    """A row for each item, from the cache where it has one."""
    recipe = {"metric": job.entry.name, "feature_version": job.entry.feature_version, "options": job.options}
    rows: list[list[float]] = []
    warnings: Counter[str] = Counter()
    for item, label in zip(job.items, job.labels, strict=True):
        job.progress("scoring", len(rows), len(job.items))
        inputs = {role: getattr(item, role) for role in ("distorted", *job.entry.needs)}
        reading = {"size": item.size, "pix_fmt": item.pix_fmt, "features": list(names)}
        with blaming(label):
            found = job.cache.remember(inputs.values(), recipe | reading, partial(_measure, job, item, inputs, names))
        rows.append(found["features"])
        warnings.update(found["warnings"])
    for warning, count in warnings.most_common(_WARNINGS_SHOWN):
        job.warn(f"for {count} of the {len(rows)} items: {warning}")
    if len(warnings) > _WARNINGS_SHOWN:
        job.warn(f"scoring gave {len(warnings) - _WARNINGS_SHOWN} other warnings, which fvvqa score shows.")
    return np.array(rows)


def _measure(job: Job, item: Item, inputs: dict[str, Any], names: Sequence[str]) -> dict[str, Any]:
    metric = job.entry.name
    result = score(
        **inputs,
        metrics=metric,
        options={metric: job.options},
        size=item.size,
        pix_fmt=item.pix_fmt,
        threads=job.threads,
    )
    return {"features": [result.aggregate_metrics[name] for name in names], "warnings": result.warnings}
