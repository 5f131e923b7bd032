"""Paired differences between methods, and the order of the methods."""

from collections.abc import Sequence
from statistics import fmean, stdev
from typing import Any

import numpy as np

from fvvqa.comparison.grid import Grid


def interval(differences: Sequence[float], of: str) -> dict[str, Any]:
    """Their mean with Student's 95% interval. `of` names what each is of, such as "scenes"."""
    from scipy.special import stdtrit

    count, mean = len(differences), fmean(differences)
    if count == 1:
        return {"mean": mean, "low": None, "high": None, "n": 1, "of": of}
    half = float(stdtrit(count - 1, 0.975)) * stdev(differences) / count**0.5
    return {"mean": mean, "low": mean - half, "high": mean + half, "n": count, "of": of}


def difference(grid: Grid, method: str, baseline: str) -> dict[str, Any] | None:
    """The views of a scene share its gain, so a scene counts as one sample. A lone scene's samples are its views."""
    tested, base = grid.means(method), grid.means(baseline)
    if not (scenes := [scene for scene in tested if scene in base]):
        return None
    if len(scenes) == 1:
        return interval((grid.of(scenes[0], method) - grid.of(scenes[0], baseline)).ravel().tolist(), "views")
    return interval([tested[scene] - base[scene] for scene in scenes], "scenes")


def ranked(grid: Grid, sign: int) -> list[str]:
    """The best first. A method comes after those that beat it on the scenes that both have."""
    means = {method: found for method in grid.methods if (found := grid.means(method))}
    effects, order = _method_effects(grid, means), list[str]()
    beaten_by = {
        method: {
            other
            for other, others in means.items()
            if sign * sum(others[scene] - own[scene] for scene in own if scene in others) > 0
        }
        for method, own in means.items()
    }
    while left := [method for method in means if method not in order]:
        order.append(min(left, key=lambda method: (len(beaten_by[method].difference(order)), -sign * effects[method])))
    return order


def _method_effects(grid: Grid, means: dict[str, dict[str, float]]) -> dict[str, float]:
    """The least-squares fit of mean = method + scene, which orders methods that share no scene."""
    table = np.array([[found.get(scene, np.nan) for found in means.values()] for scene in grid.rows])
    present = np.isfinite(table).astype(float)
    normal = np.diag(present.sum(axis=0)) - present.T @ (present / present.sum(axis=1, keepdims=True))
    centred = np.nansum(table - np.nanmean(table, axis=1, keepdims=True), axis=0)
    effects = np.linalg.lstsq(normal, centred, rcond=1e-9)[0]
    return dict(zip(means, effects.round(12).tolist(), strict=True))
