"""Which stimuli a curve or a model is fitted to, which it is tested on, and the figures that result."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fvvqa._typing import Array
from fvvqa.evaluation.correlation import figures, plcc, rmse
from fvvqa.tables.header import plain

SPLITS, RESAMPLES = 1000, 1000
MOST_SPLITS = 100_000
LEAST_TESTED = 3  # two points always correlate perfectly


def tested_in_a_split(stimuli: int) -> int:
    return max(round(stimuli / 5), LEAST_TESTED)


class RandomSplits:
    """Seeded 80/20 splits. `training` marks each split's stimuli to fit; `tested` lists the others."""

    def __init__(self, stimuli: int, count: int, seed: int) -> None:
        order = np.random.default_rng([seed, 0]).random((count, stimuli)).argsort(axis=1)
        self.tested = np.sort(order[:, : tested_in_a_split(stimuli)])
        self.training = np.ones((count, stimuli), bool)
        np.put_along_axis(self.training, self.tested, False, axis=1)

    def figures(self, predicted: Array, targets: Array, scores: Array | None = None) -> dict[str, Array]:
        """Each split's, from predictions in the shape of `tested`."""
        return figures(predicted, targets[self.tested], None if scores is None else scores[self.tested])

    def summary(self, by_split: dict[str, Array]) -> dict[str, Any]:
        return {
            "count": len(self.tested),
            "tested": self.tested.shape[1],
            "median": {name: float(np.median(values)) for name, values in by_split.items()},
            "mean": {name: float(values.mean()) for name, values in by_split.items()},
        }


def median_split(by_split: Array) -> int:
    """Of an even number, the lower of the middle two."""
    return int(np.argsort(by_split, kind="stable")[(len(by_split) - 1) // 2])


class GroupFolds:
    """Leave one group out. `training` marks, for each group in `names`, the stimuli of the others."""

    def __init__(self, groups: Sequence[str]) -> None:
        self.names = list(dict.fromkeys(groups))
        self.training = np.array(groups) != np.array(self.names)[:, None]

    def warnings(self) -> list[str]:
        """A misspelt name makes a group of its own, which is then tested on a fit to its true group."""
        sizes, first = (~self.training).sum(axis=1), dict[str, str]()
        for name in self.names:
            if (other := first.setdefault(plain(name), name)) != name:
                return [f"{other!r} and {name!r} count as two groups. Spell them alike if they are one."]
        if sizes.min() < LEAST_TESTED <= sizes.max():
            name = self.names[sizes.argmin()]
            return [f"the group {name!r} has under {LEAST_TESTED} rows, so it counts only when pooled. Is it misspelt?"]
        return []

    def summary(self, predicted: Array, targets: Array, scores: Array | None = None) -> dict[str, Any]:
        """From each stimulus's prediction by the fit that left its group out. Tiny groups count only when pooled."""

        def of(rows: Array | slice) -> dict[str, float]:
            found = figures(predicted[rows], targets[rows], None if scores is None else scores[rows])
            return {name: float(value) for name, value in found.items()}

        pooled = of(slice(None))
        groups = {
            name: {"n": int(rows.sum())} | of(rows)
            for name, rows in zip(self.names, ~self.training, strict=True)
            if rows.sum() >= LEAST_TESTED
        }
        mean = {name: float(np.mean([group[name] for group in groups.values()])) for name in pooled if groups}
        return {"pooled": pooled, "mean": mean, "groups": groups}


class Bootstrap:
    """Seeded resamples of the stimuli. `counts` says how often each resample drew each."""

    def __init__(self, stimuli: int, seed: int) -> None:
        self._drawn = np.random.default_rng([seed, 1]).integers(stimuli, size=(RESAMPLES, stimuli))
        self.counts = _tally(self._drawn, stimuli)

    def intervals(self, predicted: Array, targets: Array, scores: Array) -> dict[str, list[float]]:
        """95% percentile intervals, from each resample's own predictions of all the stimuli."""
        fitted, rated = np.take_along_axis(predicted, self._drawn, axis=1), targets[self._drawn]
        ranks = self._ranks(scores), self._ranks(targets)
        found = {"plcc": plcc(fitted, rated), "srcc": plcc(*ranks), "rmse": rmse(fitted, rated)}
        return {name: np.percentile(values, [2.5, 97.5]).tolist() for name, values in found.items()}

    def _ranks(self, values: Array) -> Array:
        """Within each resample, by counting: the values are sorted once instead of a thousand times."""
        levels, level = np.unique(values, return_inverse=True)
        tally = _tally(level[self._drawn], len(levels))
        return np.take_along_axis(tally.cumsum(axis=1) - tally / 2, level[self._drawn], axis=1)


def _tally(rows: Array, size: int) -> Array:
    """How often each row holds each of the numbers below `size`."""
    apart = rows + size * np.arange(len(rows))[:, None]
    return np.bincount(apart.ravel(), minlength=size * len(rows)).reshape(-1, size)
