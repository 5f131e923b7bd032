"""Whether one metric is better than another: 1 if the row's is, -1 if the column's is, else 0."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy import special

from fvvqa._typing import Array

LEVEL = 0.05
Matrix = dict[str, dict[str, Any]]


def t_test(plcc: Mapping[str, Array]) -> dict[str, Matrix]:
    """Student's two-sided test on the splits' PLCC (Ling et al., EM-VQM, table II)."""

    def compare(a: Array, b: Array) -> tuple[float, float]:
        lead, error = a.mean() - b.mean(), np.sqrt((a.var(ddof=1) + b.var(ddof=1)) / len(a))
        return lead, 2 * special.stdtr(2 * len(a) - 2, -abs(lead) / max(error, 1e-12))

    return _matrices(plcc, compare)


def f_test(residuals: Mapping[str, Array]) -> dict[str, Matrix]:
    """The one-sided test on the ratio of the residuals' variances (the hierarchical metric's table 2)."""

    def compare(a: Array, b: Array) -> tuple[float, float]:
        var_a, var_b = (max(each.var(), 1e-24) for each in (a, b))
        return var_b - var_a, special.fdtr(len(a) - 1, len(a) - 1, min(var_a, var_b) / max(var_a, var_b))

    return _matrices(residuals, compare)


def _matrices(series: Mapping[str, Array], compare: Callable[[Array, Array], tuple[float, float]]) -> dict[str, Matrix]:
    verdicts: Matrix = {name: {} for name in series}
    p_values: Matrix = {name: {} for name in series}
    for row, a in series.items():
        for column, b in series.items():
            lead, p = compare(a, b)
            verdicts[row][column], p_values[row][column] = int(np.sign(lead)) if p < LEVEL else 0, float(p)
    return {"verdict": verdicts, "p": p_values}
