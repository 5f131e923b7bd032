"""scikit-learn's linear SVR on standardised features, as a rule over the raw ones."""

from dataclasses import dataclass

import numpy as np

from fvvqa._typing import Array
from fvvqa.evaluation.correlation import is_constant


@dataclass(frozen=True, eq=False)
class Rule:
    """`intercept + features @ weights`."""

    weights: Array
    intercept: float
    direction: float  # 1 if the ratings rise with the features on the whole, else -1
    arguments: dict[str, float]  # of `sklearn.svm.SVR`

    def __call__(self, features: Array) -> Array:
        return np.asarray(self.intercept + (features * self.weights).sum(axis=-1))


def fit_svr(features: Array, targets: Array, *, cost: float, epsilon: float, one_sign: bool) -> Rule:
    """`cost` and `epsilon` are in standard deviations of the ratings, so that their scale does not matter.

    With `one_sign`, features whose weights go against `direction` are dropped and the rest fitted again, until none
    does. More of any feature then never moves the score the other way.
    """
    from sklearn import config_context
    from sklearn.svm import SVR

    kept = np.flatnonzero(~is_constant(features.T))
    centre, spread = features.mean(axis=0), np.ones(features.shape[1])
    spread[kept] = features[:, kept].std(axis=0)
    standard = (features - centre) / spread
    direction = 1.0 if standard[:, kept].sum(axis=1) @ (targets - targets.mean()) > 0 else -1.0
    unit = float(targets.std()) or 1.0
    arguments = {"C": cost * unit, "epsilon": epsilon * unit, "tol": 1e-3 * unit}

    weights = np.zeros(features.shape[1])
    with config_context(assume_finite=True, skip_parameter_validation=True):  # which take longer than a small fit
        while len(kept):
            machine = SVR(kernel="linear", gamma=1.0, **arguments).fit(standard[:, kept], targets)
            found = (machine.dual_coef_ @ machine.support_vectors_)[0]
            if not one_sign or (direction * found >= 0).all():
                weights[kept] = found / spread[kept]
                return Rule(weights, float(machine.intercept_[0] - weights @ centre), direction, arguments)
            kept = kept[direction * found > 0]
    return Rule(weights, float(np.median(targets)), direction, arguments)
