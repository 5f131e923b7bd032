"""The curves that map a metric's scores to the ratings' scale before they are compared."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from fvvqa._typing import Array
from fvvqa.evaluation.logistic import Search, Sigmoids, sigmoid

_POINTS_AT_ONCE = 1 << 16  # so that a batch of fits stays in the cache


class Form(NamedTuple):
    formula: str
    terms: int  # of its polynomial
    logistic: bool

    @property
    def parameters(self) -> int:
        return self.terms + 3 * self.logistic


FITS = {
    "cubic": Form("b1 + b2 x + b3 x^2 + b4 x^3", 4, False),
    "logistic3": Form("b1 / (1 + exp(-b2 (x - b3)))", 0, True),
    "logistic4": Form("b1 / (1 + exp(-b2 (x - b3))) + b4", 1, True),
    "logistic5": Form("b1 / (1 + exp(-b2 (x - b3))) + b4 + b5 x", 2, True),
    "none": Form("x", 0, False),
}


@dataclass(frozen=True, eq=False)
class Curve:
    """A fitted curve. Call it with scores."""

    form: Form
    domain: tuple[float, float]  # the lowest and the highest score
    _linear: Array  # the polynomial's coefficients, then the sigmoid's height
    _sigmoid: Sigmoids | None

    def __call__(self, scores: Array) -> Array:
        scores = np.asarray(scores, float)
        if not self.form.parameters:
            return scores
        columns = _columns(self.form, _scaled(scores.ravel(), self.domain), self._sigmoid)
        return _combined(columns, self._linear).reshape(scores.shape)

    @property
    def converged(self) -> bool:
        return self._sigmoid is None or bool(self._sigmoid.converged[0])

    @property
    def monotonic(self) -> bool:
        """Over the range of the scores."""
        steps = np.diff(self(np.linspace(*self.domain, 4097)))
        return bool(min(steps[steps > 0].sum(), -steps[steps < 0].sum()) <= 1e-9 * np.abs(steps).sum())

    @property
    def parameters(self) -> list[float]:
        """b1, b2, ... of the formula."""
        terms, (low, high) = self.form.terms, self.domain
        powers = Polynomial(self._linear[0, :terms], self.domain).convert().coef if terms else np.empty(0)
        found = [*powers, *[0] * (terms - len(powers))]
        if self._sigmoid:
            slope, offset, half = self._sigmoid.slope[0], self._sigmoid.offset[0], (high - low) / 2
            found = [self._linear[0, -1], slope / half, low + half * (1 + offset / slope), *found]
        return [float(value) for value in found]

    def describe(self) -> dict[str, Any]:
        return {
            "formula": self.form.formula,
            "parameters": self.parameters,
            "converged": self.converged,
            "monotonic": self.monotonic,
        }


class Fitter:
    """Least squares from one metric's scores to the ratings. Neither may be constant."""

    def __init__(self, fit: str, scores: Array, targets: Array) -> None:
        self.scores, self.targets = scores, targets
        self._form, self._domain = FITS[fit], (float(scores.min()), float(scores.max()))
        self._x = _scaled(scores, self._domain)
        self._search = Search(self._x, targets, self._form.terms) if self._form.logistic else None

    def curve(self) -> Curve:
        """Of all the stimuli."""
        found = self._search.thorough() if self._search else None
        linear = self._solve(_columns(self._form, self._x, found), np.ones((1, len(self._x))))
        return Curve(self._form, self._domain, linear, found)

    def predictions(self, weights: Array) -> Array:
        """A curve is fitted for each row of weights, which count the stimuli, and predicts all of them."""
        if not self._form.parameters:
            return np.broadcast_to(self.scores, weights.shape)
        batches = np.array_split(weights.astype(float), min(len(weights), 1 + weights.size // _POINTS_AT_ONCE))
        return np.vstack([self._predict(batch) for batch in batches])

    def _predict(self, weights: Array) -> Array:
        columns = _columns(self._form, self._x, self._search.quick(weights) if self._search else None)
        return _combined(columns, self._solve(columns, weights))

    def _solve(self, columns: Array, weights: Array) -> Array:
        roots = np.sqrt(weights)[..., None]
        return np.asarray(np.linalg.pinv(roots * columns, 1e-12) @ (roots * self.targets[:, None]))[..., 0]


def _scaled(scores: Array, domain: tuple[float, float]) -> Array:
    return 2 * (scores - domain[0]) / (domain[1] - domain[0]) - 1


def _columns(form: Form, x: Array, sigmoids: Sigmoids | None) -> Array:
    """By curve, stimulus and linear parameter."""
    powers = np.vander(x, form.terms, increasing=True)[None]
    if sigmoids is None:
        return powers
    shapes = sigmoid(sigmoids.slope[:, None] * x - sigmoids.offset[:, None])
    return np.dstack([powers.repeat(len(shapes), axis=0), shapes])


def _combined(columns: Array, linear: Array) -> Array:
    """Not a matrix product, whose rounding may differ from row to row and would split ties."""
    return np.asarray(sum(columns[..., k] * linear[:, k, None] for k in range(linear.shape[1])))
