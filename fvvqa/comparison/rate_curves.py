"""One metric's rate curves, and each method's deltas from the baseline's."""

from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from fvvqa._typing import Warn
from fvvqa.comparison import bjontegaard
from fvvqa.comparison.bjontegaard import Curve, IncomparableError
from fvvqa.comparison.differences import interval
from fvvqa.comparison.grid import Grid, some

RANGES = {"low": slice(0, 4), "high": slice(1, 5)}  # of five points, each a curve of its own
_LEAST_OVERLAP = 0.75


class RateCurves:
    def __init__(self, grid: Grid, sign: int, baseline: str, warn: Warn) -> None:
        """`sign` is -1 for a metric where lower is better."""
        self._grid, self._sign, self._baseline, self._warn = grid, sign, baseline, warn

    def bd_rates(self, method: str) -> dict[str, float | None]:
        found = self._deltas(method, bjontegaard.bd_rate, "BD-rate")
        known = [scene for scene, delta in found.items() if delta is not None]
        if narrow := [scene for scene in known if bjontegaard.overlap(*self._pair(scene, method)) < _LEAST_OVERLAP]:
            self._warn(f"the BD-rate of {method} in {some(narrow)} covers under {_LEAST_OVERLAP:.0%} of the qualities.")
        return found

    def bd_rates_within(self, method: str, points: slice) -> dict[str, float | None]:
        """For the scenes where both curves have five points."""
        found: dict[str, float | None] = {}
        for scene in self._scenes(method):
            pair = self._pair(scene, method)
            if all(len(curve.rates) == 5 for curve in pair):
                found[scene] = None
                with suppress(IncomparableError):
                    found[scene] = bjontegaard.bd_rate(*(curve.part(points) for curve in pair))
        return found

    def difference(self, method: str) -> dict[str, Any] | None:
        """In the score at equal rate. It needs a delta in every scene, or the worst might be the ones left out."""
        found = self._deltas(method, bjontegaard.bd_quality, "difference at equal rate")
        deltas = [self._sign * delta for delta in found.values() if delta is not None]
        return interval(deltas, "scenes") if deltas and len(deltas) == len(found) else None

    def _deltas(self, method: str, delta: Callable[[Curve, Curve], float], name: str) -> dict[str, float | None]:
        found: dict[str, float | None] = dict.fromkeys(self._scenes(method))
        refused = defaultdict(list)
        for scene in found:
            try:
                found[scene] = delta(*self._pair(scene, method))
            except IncomparableError as reason:
                refused[str(reason)].append(scene)
        for why, scenes in refused.items():
            self._warn(f"{method} has no {name} in {some(scenes)}: {why}.")
        return found

    def _scenes(self, method: str) -> list[str]:
        return [scene for scene, methods in self._grid.rows.items() if method in methods and self._baseline in methods]

    def _pair(self, scene: str, method: str) -> list[Curve]:
        return [
            Curve(name, self._grid.rates(scene, name), self._sign * self._grid.of(scene, name).mean(axis=1))
            for name in (self._baseline, method)
        ]
