"""A linear SVR over a metric's features, each of which grows with the damage (EM-VQM, section III-C)."""

from dataclasses import dataclass
from typing import Any, ClassVar

from fvvqa._typing import Array
from fvvqa.errors import InputError
from fvvqa.models.linear import LinearModel
from fvvqa.training.base import Job, Trainer
from fvvqa.training.features import measure_features
from fvvqa.training.svr import Rule, fit_svr


class LinearTrainer(Trainer):
    defaults: ClassVar[dict[str, Any]] = {"cost": 0.3, "epsilon": 0.1, "free_signs": False}

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self.names = list(job.entry.index or ())
        self.features = measure_features(job, self.names)

    def fit(self, rows: Array, targets: Array) -> "_Fitted":
        cost, epsilon, free_signs = (self.job.settings[name] for name in ("cost", "epsilon", "free_signs"))
        return _Fitted(self, fit_svr(self.features[rows], targets, cost=cost, epsilon=epsilon, one_sign=not free_signs))


@dataclass(frozen=True)
class _Fitted:
    trainer: LinearTrainer
    rule: Rule

    def predict(self, rows: Array) -> Array:
        return self.rule(self.trainer.features[rows])

    def model(self, card: dict[str, Any]) -> LinearModel:
        job, rule = self.trainer.job, self.rule
        weights = {name: w for name, w in zip(self.trainer.names, rule.weights.tolist(), strict=True) if w}
        if not weights:
            raise InputError(
                f"no feature of {job.entry.name} follows the ratings, so the model would give every clip one score. "
                "Check that the distorted clips differ from their references, that --target is right, and that "
                "--epsilon is under 1."
            )
        # All features are 0 for an undamaged clip, so with weights of one sign the intercept is the best score.
        bounds: tuple[float | None, float | None] = (rule.intercept, None)
        if contrary := int((rule.direction * rule.weights < 0).sum()):
            bounds = (None, None)
            job.warn(
                f"{contrary} of the model's {len(weights)} weights reward damage, so a clip that is worse than any it "
                "was trained on may score well. In the tuned variant without --free-signs none does."
            )
        return LinearModel(
            name=job.entry.name,
            metric=job.entry.name,
            feature_version=job.entry.feature_version,
            options=job.options,
            weights=weights,
            intercept=rule.intercept,
            higher_is_better=rule.direction < 0,
            range=bounds[::-1] if rule.direction < 0 else bounds,
            card=card | {"svr": rule.arguments},
        )
