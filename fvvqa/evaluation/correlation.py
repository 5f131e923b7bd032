"""Agreement between two series, along the last axis, so that a thousand splits take one call."""

import numpy as np
from scipy import stats

from fvvqa._typing import Array

_ROUNDING = 1e-13  # a series that varies by less than this share of its size is constant


def is_constant(values: Array) -> Array:
    return np.asarray(np.ptp(values, axis=-1) <= _ROUNDING * np.abs(values).max(axis=-1))


def plcc(a: Array, b: Array) -> Array:
    """Pearson's correlation. A constant series tells nothing of the other, so there it is 0."""
    return np.asarray(np.clip((_unit(a) * _unit(b)).sum(axis=-1), -1, 1))


def srcc(a: Array, b: Array) -> Array:
    """Spearman's correlation. Ties share their mean rank."""
    return plcc(stats.rankdata(a, axis=-1), stats.rankdata(b, axis=-1))


def krcc(a: Array, b: Array) -> float:
    """Kendall's tau-b of one pair of series."""
    return 0.0 if is_constant(a) or is_constant(b) else float(stats.kendalltau(a, b).statistic)


def rmse(a: Array, b: Array) -> Array:
    """The divisor is the number of stimuli, as in the papers, and not the degrees of freedom."""
    return np.asarray(np.sqrt(np.square(a - b).mean(axis=-1)))


def figures(predicted: Array, targets: Array, scores: Array | None = None) -> dict[str, Array]:
    """PLCC, SRCC and RMSE. If the predictions were fitted to `scores`, then `srcc` is of those."""
    found = {"plcc": plcc(predicted, targets), "srcc": srcc(predicted, targets), "rmse": rmse(predicted, targets)}
    return found if scores is None else found | {"srcc": srcc(scores, targets), "srcc_fitted": found["srcc"]}


def _unit(values: Array) -> Array:
    centred = values - values.mean(axis=-1, keepdims=True)
    length = np.where(is_constant(values), np.inf, np.linalg.norm(centred, axis=-1))
    return np.asarray(centred / length[..., None])
