"""Whether a metric tells different pairs of stimuli from similar ones, and the better of a pair from the worse.

Krasula, Fliegel, Le Callet and Klíma, QoMEX 2016. The tests between two AUCs are DeLong's (Biometrics 44, 1988).
"""

from collections.abc import Mapping

import numpy as np
from scipy import special

from fvvqa._typing import Array
from fvvqa.evaluation.significance import Matrix

MOST_STIMULI = 2000  # memory grows with their square
_SIGNIFICANT = special.ndtri(0.95)


def differences(values: Array) -> Array:
    """Of each pair of stimuli."""
    first, second = np.triu_indices(len(values), 1)
    return np.asarray(values[first] - values[second])


def labels(means: Array, standard_errors: Array) -> Array:
    """For each pair, 1 or -1 if viewers rated its first stimulus significantly higher or lower, else 0."""
    first, second = np.triu_indices(len(means), 1)
    error = np.hypot(standard_errors[first], standard_errors[second])
    lead = differences(means)
    return np.asarray(np.sign(lead) * (np.abs(lead) >= _SIGNIFICANT * np.where(error > 0, error, 1e-6)))


class Roc:
    """How well a threshold parts `positives` from `negatives`, and each one's share in that."""

    def __init__(self, positives: Array, negatives: Array) -> None:
        self._placements = _share_below(positives, negatives), 1 - _share_below(negatives, positives)
        self.area = float(self._placements[0].mean())

    def p_value(self, other: "Roc") -> float:
        pairs = zip(self._placements, other._placements, strict=True)
        return _two_sided(self.area - other.area, sum((a - b).var(ddof=1) / len(a) for a, b in pairs))


class Analysis:
    """One metric's, from its differences with higher as better. It takes two similar pairs and two different ones."""

    def __init__(self, differences: Array, labels: Array) -> None:
        different = labels != 0
        similar, agreeing = np.abs(differences[~different]), (labels * differences)[different]
        self._different_similar, self._better_worse = Roc(np.abs(agreeing), similar), Roc(agreeing, -agreeing)
        self._decisions = 2 * len(agreeing)  # each pair in both orders
        self.figures = {
            "auc_ds": self._different_similar.area,
            "auc_bw": self._better_worse.area,
            "c0": float((agreeing > 0).mean()),
            "threshold": float(np.percentile(similar, 95)),
        }

    def p_values(self, other: "Analysis") -> dict[str, float]:
        c0, other_c0 = self.figures["c0"], other.figures["c0"]
        pooled = (c0 + other_c0) / 2
        return {
            "auc_ds": self._different_similar.p_value(other._different_similar),
            "auc_bw": self._better_worse.p_value(other._better_worse),
            "c0": _two_sided(c0 - other_c0, 2 * pooled * (1 - pooled) / self._decisions),
        }


def p_values(analyses: Mapping[str, Analysis]) -> Matrix:
    return {row: {column: a.p_values(b) for column, b in analyses.items()} for row, a in analyses.items()}


def _share_below(values: Array, others: Array) -> Array:
    """An equal one counts half."""
    others = np.sort(others)
    return np.asarray((others.searchsorted(values, "left") + others.searchsorted(values, "right")) / (2 * len(others)))


def _two_sided(difference: float, variance: float) -> float:
    return float(2 * special.ndtr(-abs(difference) / max(np.sqrt(variance), 1e-12)))
