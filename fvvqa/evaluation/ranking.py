"""Algorithms in the order of their mean score, beside the viewers' order (Tian et al., NIQSV, table 2)."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fvvqa._typing import Array


def rank(algorithms: Sequence[str], values: Array, *, higher_is_better: bool) -> dict[str, Any]:
    """`order` starts with the best. `means` are in the order in which the algorithms first appear."""
    labels = np.array(algorithms)
    means = {name: float(values[labels == name].mean()) for name in dict.fromkeys(algorithms)}
    return {"order": sorted(means, key=means.__getitem__, reverse=higher_is_better), "means": means}
