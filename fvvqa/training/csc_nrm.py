"""The trainer of csc_nrm: a trend that carries over to new scenes, and an SVR that fits the rated ones."""

from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from fvvqa._typing import Array
from fvvqa.evaluation.correlation import is_constant, srcc
from fvvqa.metrics.framework.context import FrameContext
from fvvqa.metrics.hierarchical import csc_nrm, hsr_iqm
from fvvqa.models.sparse import RatingModel
from fvvqa.training.base import Job
from fvvqa.training.sparse import Coded, SparseFit, SparseTrainer
from fvvqa.training.svr import fit_svr

HEADROOM = 0.2  # of the ratings' span: how far beyond them csc_nrm may go, at either end
TREND_COST = 0.01  # the C of csc_nrm's linear part


class RatingTrainer(SparseTrainer):
    """References serve only to find the artefacts, and to tell which way the ratings go."""

    defaults: ClassVar[dict[str, Any]] = {"cost": 3.0, "epsilon": 0.1}

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        if not self.compared:
            job.warn(
                "not every item has a reference, so atoms are learned from the strongest detail, damaged or not, "
                "and higher ratings are taken to be better."
            )

    def signal(self, context: FrameContext) -> Array:
        return csc_nrm.signal(context, self.options)

    def damage(self, context: FrameContext, signal: Array) -> Array:
        return hsr_iqm.signal(context, self.options) if self.compared else signal

    @cached_property
    def _errors(self) -> Array:
        def error(context: FrameContext) -> float:
            return float(np.square(hsr_iqm.signal(context, self.options)).mean())

        return np.array(self.pictures.remembered("errors", {"errors": self.feature_options}, error))

    def regress(self, coded: Coded, rows: Array, targets: Array) -> SparseFit:
        from sklearn.svm import SVR

        features, margin = coded.features[rows], HEADROOM * (np.ptp(targets) or 1)
        limits = np.array([targets.min() - margin, targets.max() + margin])
        place = (targets - limits.mean()) / (np.ptp(limits) / 2)
        free = place / np.sqrt(1 - place**2)  # the inverse of the model's last step
        higher_is_better = not self.compared or bool(srcc(self._errors[rows], targets) <= 0)
        weights, intercept = self._trend(features, free, -1 if higher_is_better else 1)

        errors = free - intercept - (features * weights).sum(axis=1)
        spread = np.where(is_constant(features.T), np.inf, features.std(axis=0))
        scales = 1 / (spread * np.sqrt(2 * len(spread)))  # two unrelated training pictures have a kernel value of 1 / e
        unit = float(errors.std()) or 1.0
        arguments = {"C": self.job.settings["cost"] * unit, "epsilon": self.job.settings["epsilon"] * unit}
        machine = SVR(gamma=1.0, **arguments).fit(features * scales, errors)
        corrections = np.zeros(len(rows))
        corrections[machine.support_] = machine.dual_coef_[0]
        model = RatingModel(
            **self.identity(coded, {"svr": arguments}),
            higher_is_better=higher_is_better,
            limits=limits,
            intercept=intercept + float(machine.intercept_[0]),
            weights=weights,
            scales=scales,
            corrections=corrections,
            pictures=features,
        )
        return SparseFit(model, lambda rows: model.rating(coded.features[rows]), useful=bool(scales.any()))

    def _trend(self, features: Array, targets: Array, sign: int) -> tuple[Array, float]:
        """Weights constrained so that more activation is more damage. Unconstrained, they would learn the scenes."""
        weights, kept = np.zeros(features.shape[1]), np.arange(features.shape[1])
        while len(kept):
            rule = fit_svr(
                features[:, kept], targets, cost=TREND_COST, epsilon=self.job.settings["epsilon"], one_sign=False
            )
            if (sign * rule.weights >= 0).all():
                weights[kept] = rule.weights
                return weights, rule.intercept
            kept = kept[sign * rule.weights > 0]
        return weights, float(np.median(targets))
