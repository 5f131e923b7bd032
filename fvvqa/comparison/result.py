"""The outcome of a comparison."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from fvvqa.comparison.grid import Grid
from fvvqa.scoring.batch import BatchResult
from fvvqa.serialisation import Serialisable


@dataclass(frozen=True, kw_only=True)
class Comparison(Serialisable):
    """Its attributes are the keys of the JSON.

    Attributes:
        scenes: By method, scene and metric, the mean over the views that all of the scene's methods have.
        overall: By method and metric, the mean of the scenes' means. The same scenes count for all.
        differences: By method and metric, the `mean` difference from the baseline, and its 95% interval from `low` to
            `high`, which is `of` so many (`n`) "scenes" or "views". With rates, it is the difference at equal rate.
        bd_rate: By method, scene and metric, the per cent of rate added to the baseline's at equal quality, or None.
        bd_rate_ranges: The same under "low" and "high", for the four lowest and highest rates of curves with five.
        curves: By method, scene and metric, the `rates` and their mean `scores`.
        ranking: By metric, the methods from the best to the worst.
        views: By scene and metric, how many views its means are over.
        errors: The message of each item that could not be scored.
        settings: The `baseline`, the `metrics` with their options, the `columns` that were read, and a batch's own.
        warnings: All that was left out or assumed.
    """

    scenes: dict[str, dict[str, dict[str, float]]] = field(repr=False)
    overall: dict[str, dict[str, float]]
    differences: dict[str, dict[str, dict[str, Any]]] = field(repr=False)
    bd_rate: dict[str, dict[str, dict[str, float | None]]] = field(repr=False)
    bd_rate_ranges: dict[str, dict[str, dict[str, dict[str, float | None]]]] = field(repr=False)
    curves: dict[str, dict[str, dict[str, dict[str, list[float]]]]] = field(repr=False)
    ranking: dict[str, list[str]] = field(repr=False)
    views: dict[str, dict[str, int]] = field(repr=False)
    errors: list[str]
    settings: dict[str, Any] = field(repr=False)
    warnings: list[str]
    _grids: dict[str, Grid] = field(repr=False, compare=False)  # by metric
    _batch: BatchResult | None = field(repr=False, compare=False)  # unless the scores were there already
