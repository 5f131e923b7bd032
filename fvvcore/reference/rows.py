"""Twins of `fvvcore.rows`."""

import numpy as np
from numpy.typing import ArrayLike

from fvvcore._checks import Array
from fvvcore.reference.octaves import repeated


def row_squared_errors(reference: ArrayLike, distorted: ArrayLike, *, shape: tuple[int, ...] | None = None) -> Array:
    error = np.asarray(reference, np.float64) - np.asarray(distorted, np.float64)
    return np.asarray(np.sum(repeated(error, shape or error.shape) ** 2, axis=1))


def graded_row_errors(reference: ArrayLike, distorted: ArrayLike, mask: ArrayLike) -> Array:
    weights = np.asarray(mask, np.float64)
    error = repeated(np.subtract(distorted, reference, dtype=np.float64), weights.shape)
    return np.asarray(np.sum([weights * error, weights * error**2], axis=2))
