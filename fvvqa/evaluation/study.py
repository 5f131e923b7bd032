"""Several metrics judged on the same stimuli, by the same splits and resamples."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from fvvqa._typing import Array
from fvvqa.evaluation import correlation, krasula, significance
from fvvqa.evaluation.fits import FITS, Curve, Fitter
from fvvqa.evaluation.protocols import Bootstrap, GroupFolds, RandomSplits, tested_in_a_split
from fvvqa.evaluation.ratings import Z95, Ratings


class Study:
    """`judge` each metric, then `compare` them. What there are too few stimuli for is left out, with a warning."""

    def __init__(
        self,
        ratings: Ratings,
        fit: str,
        splits: int,
        groups: Sequence[str] | None,
        seed: int,
        warn: Callable[[str], None],
    ) -> None:
        self._ratings, self._targets, self._fit, self._warn = ratings, ratings.means, fit, warn
        self._bootstrap = Bootstrap(len(self._targets), seed)
        self._splits = self._lay_splits(splits, seed) if splits else None
        self._folds = self._lay_folds(groups) if groups else None
        self._labels = self._label_pairs(ratings.ci / Z95) if ratings.ci is not None else None
        if ratings.std is not None and ratings.ci is None:
            warn("Krasula's analysis and the outlier ratio by the 95% interval are left out: give --viewers too.")
        self.curves: dict[str, Curve] = {}
        self._residuals: dict[str, Array] = {}
        self._plcc_by_split: dict[str, Array] = {}
        self._analyses: dict[str, krasula.Analysis] = {}

    def judge(self, name: str, scores: Array, sign: int) -> dict[str, Any]:
        """`sign` is 1 if the scores are meant to rise with the ratings, and -1 if they are meant to fall."""
        targets, fitter = self._targets, Fitter(self._fit, scores, self._targets)
        curve = self.curves[name] = fitter.curve()
        predicted = curve(scores)
        errors = predicted - targets
        self._residuals[name] = _off_the_line(scores, targets) if self._fit == "none" else errors
        found: dict[str, Any] = {"n": len(scores)}
        found |= {key: float(value) for key, value in correlation.figures(predicted, targets, scores).items()}
        found["krcc"] = correlation.krcc(scores, targets)
        if (ci := self._ratings.ci) is not None:
            found["outlier_ratio"] = float((np.abs(errors) > ci).mean())
        if (std := self._ratings.std) is not None:
            found["outlier_ratio_2sd"] = float((np.abs(errors) > 2 * std).mean())
        if self._labels is not None:
            self._analyses[name] = krasula.Analysis(krasula.differences(sign * scores), self._labels)
            found |= self._analyses[name].figures
        found["fit"] = curve.describe()
        found["intervals"] = self._bootstrap.intervals(fitter.predictions(self._bootstrap.counts), targets, scores)
        if splits := self._splits:
            held_out = np.take_along_axis(fitter.predictions(splits.training), splits.tested, axis=1)
            by_split = splits.figures(held_out, targets, scores)
            self._plcc_by_split[name] = by_split["plcc"] * (sign if self._fit == "none" else 1)
            found["splits"] = splits.summary(by_split)
        if folds := self._folds:
            held_out = fitter.predictions(folds.training)[folds.training.argmin(axis=0), np.arange(len(scores))]
            found["groups"] = folds.summary(held_out, targets, scores)
        return found

    def compare(self) -> dict[str, Any]:
        if len(self._residuals) < 2:
            return {}
        found: dict[str, Any] = {"f_test": significance.f_test(self._residuals)}
        if self._splits and len(self._splits.tested) > 1:
            found["t_test"] = significance.t_test(self._plcc_by_split)
        if self._analyses:
            found["krasula"] = {"p": krasula.p_values(self._analyses)}
        return found

    def _lay_splits(self, count: int, seed: int) -> RandomSplits | None:
        stimuli = len(self._targets)
        if stimuli - tested_in_a_split(stimuli) >= least_stimuli(self._fit):
            return RandomSplits(stimuli, count, seed)
        self._warn(f"{stimuli} stimuli are too few for random splits, so there are none.")
        return None

    def _lay_folds(self, groups: Sequence[str]) -> GroupFolds | None:
        folds = GroupFolds(groups)
        for warning in folds.warnings():
            self._warn(warning)
        others = folds.training.sum(axis=1)
        if others.min() >= least_stimuli(self._fit):
            return folds
        largest = folds.names[others.argmin()]
        self._warn(f"without the group {largest!r}, {others.min()} stimuli are too few to fit, so none is left out.")
        return None

    def _label_pairs(self, standard_errors: Array) -> Array | None:
        if len(self._targets) > krasula.MOST_STIMULI:
            self._warn(f"Krasula's analysis is left out: it takes up to {krasula.MOST_STIMULI} stimuli.")
            return None
        labels = krasula.labels(self._targets, standard_errors)
        if 2 <= (different := np.count_nonzero(labels)) <= len(labels) - 2:
            return labels
        self._warn(
            f"Krasula's analysis is left out: it needs both similar and different pairs, and {different} of the "
            f"{len(labels)} differ significantly."
        )
        return None


def _off_the_line(scores: Array, targets: Array) -> Array:
    """Residuals that the scores' unit has no part in. Raw ones would favour whichever metric has the least range."""
    return np.asarray(np.polynomial.Polynomial.fit(scores, targets, 1)(scores) - targets)


def least_stimuli(fit: str) -> int:
    """With fewer, a curve can all but pass through every point."""
    return max(FITS[fit].parameters + 2, 3)
