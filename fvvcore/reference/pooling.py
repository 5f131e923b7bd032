"""Twin of `fvvcore.pooling`."""

import numpy as np
from numpy.typing import ArrayLike


def minkowski_norm(errors: ArrayLike, order: float) -> float:
    return float(np.sum(np.abs(np.asarray(errors, np.float64)) ** order) ** (1 / order))
