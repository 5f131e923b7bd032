"""The trainer of hsr_iqm: the SVR of its high level, each level's scale, and their weights."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar

import numpy as np

from fvvqa._typing import Array
from fvvqa.evaluation.correlation import is_constant, plcc
from fvvqa.evaluation.fits import Fitter
from fvvqa.metrics.framework.context import FrameContext
from fvvqa.metrics.hierarchical import codes, hsr_iqm
from fvvqa.models.sparse import HierarchyModel
from fvvqa.training.base import Job
from fvvqa.training.sparse import Coded, SparseFit, SparseTrainer
from fvvqa.training.svr import Rule, fit_svr

PRIOR = np.array([0.05, 0.475, 0.475])  # the paper's weight for D_l, and the rest in equal parts
SWEEP_SHARE = 0.25  # how far the weights go from there to the sweep's best, which a few dozen ratings place poorly
GRID = np.array([(low, mid, 20 - low - mid) for low in range(21) for mid in range(21 - low)]) / 20  # of Figure 3
FOLDS = 4
MID_SHARE = 0.5  # of what D_m explains of the ratings is kept from the SVR, so that D_h learns what D_m misses


class HierarchyTrainer(SparseTrainer):
    """Its predictions are the scores after a logistic, which is fitted to the training rows too."""

    defaults: ClassVar[dict[str, Any]] = {"cost": 0.06, "epsilon": 0.1}

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self.lower_levels = measure_lower_levels(self, hsr_iqm.lower_levels)

    def signal(self, context: FrameContext) -> Array:
        return hsr_iqm.signal(context, self.options)

    def regress(self, coded: Coded, rows: Array, targets: Array) -> SparseFit:
        left = targets - MID_SHARE * _explained(targets, self.lower_levels[rows, 1])
        rule = self._svr(coded.features[rows], left)
        measured = np.hstack([self.lower_levels, coded.features])[rows].round(5).tolist()
        model = HierarchyModel(
            **self.identity(coded, {"svr": rule.arguments, "measured": measured}),
            weights=abs(rule.weights),
            halfway=np.ones(3),
            level_weights=PRIOR,
        )
        levels = np.column_stack([self.lower_levels, model.high_level(coded.features)])
        worst = levels[rows].max(axis=0)
        model = replace(model, halfway=np.where(worst > 0, worst, 1))
        unseen = np.column_stack([self.lower_levels[rows], self._unseen_high(coded.features[rows], left, rule)])
        best = GRID[plcc(GRID @ model.normalised(unseen).T, rule.direction * targets).argmax()]
        model = replace(model, level_weights=self.options.weights(PRIOR + SWEEP_SHARE * (best - PRIOR)))
        scores = np.average(model.normalised(levels), axis=1, weights=model.level_weights)
        return SparseFit(model, partial(as_ratings, scores, rows, targets), useful=bool(rule.weights.any()))

    def _svr(self, features: Array, targets: Array) -> Rule:
        return fit_svr(features, targets, **self.job.settings, one_sign=True)

    def _unseen_high(self, features: Array, targets: Array, whole: Rule) -> Array:
        """Each row's D_h by an SVR fitted without it. By one that had seen it, D_h would win any sweep."""
        predicted, folds = np.empty(len(targets)), np.arange(len(targets)) % FOLDS
        for left_out in folds == np.unique(folds)[:, None]:
            predicted[left_out] = self._svr(features[~left_out], targets[~left_out])(features[left_out])
        return np.asarray(np.maximum(whole.direction * (predicted - whole.intercept), 0))


def measure_lower_levels(trainer: SparseTrainer, levels: Callable[[FrameContext, Any], list[float]]) -> Array:
    """D_l and D_m of each item."""
    lower = {name: value for name, value in trainer.feature_options.items() if name not in vars(codes.Options())}
    recipe = {"lower": lower} | {name: value for name, value in trainer.job.options.items() if name == "variant"}
    return np.array(trainer.pictures.remembered("contours", recipe, lambda context: levels(context, trainer.options)))


def as_ratings(scores: Array, rows: Array, targets: Array, tested: Array) -> Array:
    """The tested items' scores, through a logistic that is fitted to the training rows."""
    if is_constant(scores[rows]) or is_constant(targets):
        return np.full(len(tested), targets.mean())
    return Fitter("logistic4", scores[rows], targets).curve()(scores[tested])


def _explained(targets: Array, level: Array) -> Array:
    """The least-squares line through them, less its mean."""
    centred = level - level.mean()
    return np.asarray(centred * (centred @ targets) / (centred @ centred or 1))
