"""One metric's scores by scene and method, over the views that all of a scene's methods have."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from statistics import fmean

import numpy as np

from fvvqa._typing import Array
from fvvqa.comparison.labels import Labels

_Points = dict[str, dict[str, int]]  # the row of each rate point and view


class Grid:
    """A method that lacks the hard views would look better, so a view that one lacks counts for none.

    Attributes:
        rows: By scene and method, the table's row of each rate point and view.
        views: By scene, the names of those views.
        counted: The scenes of the overall means: those that all methods have, unless that is under half of them.
        gaps: What is missing, and what follows from it, in sentences.
    """

    def __init__(self, labels: Labels, scores: Array) -> None:
        self.scores, self.methods = scores, list(dict.fromkeys(labels.methods))
        self.rows: dict[str, dict[str, Array]] = {}
        self.views: dict[str, list[str]] = {}
        self.gaps: list[str] = []
        self._rates = labels.rates
        listed: dict[str, dict[str, _Points]] = defaultdict(lambda: defaultdict(lambda: defaultdict(dict)))
        every_label = zip(labels.scenes, labels.methods, labels.points, labels.views, strict=True)
        for row, (scene, method, point, view) in enumerate(every_label):
            listed[scene][method][point][view] = row
        for scene, methods in listed.items():
            self._add(scene, methods)
        scored = {method for methods in self.rows.values() for method in methods}
        shared = [scene for scene, methods in self.rows.items() if len(methods) == len(scored)]
        self.counted = shared if 2 * len(shared) >= len(self.rows) else list(self.rows)
        for method in self.methods:
            if lacking := [scene for scene, methods in self.rows.items() if method not in methods]:
                effect = "it has no overall mean"
                if set(lacking).isdisjoint(self.counted):
                    effect = f"all overall means are over {len(shared)} of the {len(self.rows)} scenes"
                self.gaps.append(f"{method} lacks {some(lacking)}, so {effect}.")

    def of(self, scene: str, method: str) -> Array:
        """The scores by rate point and view."""
        return np.asarray(self.scores[self.rows[scene][method]])

    def rates(self, scene: str, method: str) -> Array:
        """Each point's mean, from the lowest up."""
        assert self._rates is not None
        return np.asarray(self._rates[self.rows[scene][method]].mean(axis=1))

    def means(self, method: str) -> dict[str, float]:
        """Of each scene that the method has."""
        return {scene: fmean(self.of(scene, method).flat) for scene, rows in self.rows.items() if method in rows}

    def overall(self, method: str) -> float | None:
        means = self.means(method)
        return fmean(map(means.__getitem__, self.counted)) if means and means.keys() >= set(self.counted) else None

    def _add(self, scene: str, methods: dict[str, _Points]) -> None:
        every = list(dict.fromkeys(view for points in methods.values() for views in points.values() for view in views))
        scored = {method: points for method in methods if (points := self._scored(scene, method, methods[method]))}
        lacking = {
            method: [view for view in every if not all(view in views for views in points)]
            for method, points in scored.items()
        }
        lost = {view for views in lacking.values() for view in views}
        kept = [view for view in every if view not in lost] if scored else []
        who = some([f"{method} lacks {some(views)}" for method, views in lacking.items() if views], "; ")
        if not kept:
            self.gaps.append(f"{scene} is left out: no view has a score from each method{f' ({who})' * bool(who)}.")
            return
        if lost:
            self.gaps.append(f"in {scene}, {who}. All its means are over the other {len(kept)} of {len(every)} views.")
        self.views[scene] = kept
        self.rows[scene] = {method: self._aligned(points, kept) for method, points in scored.items()}

    def _scored(self, scene: str, method: str, points: _Points) -> list[dict[str, int]]:
        known = ({view: row for view, row in each.items() if np.isfinite(self.scores[row])} for each in points.values())
        if (scored := list(filter(None, known))) and len(scored) < len(points):
            self.gaps.append(f"in {scene}, {method} has scores at only {len(scored)} of its {len(points)} rates.")
        return scored

    def _aligned(self, points: Iterable[dict[str, int]], views: Sequence[str]) -> Array:
        rows = np.array([[point[view] for view in views] for point in points])
        return rows if self._rates is None else rows[np.argsort(self._rates[rows].mean(axis=1), kind="stable")]


def some(names: Sequence[str], separator: str = ", ") -> str:
    return separator.join(names[:3]) + f" and {len(names) - 3} more" * (len(names) > 3)
