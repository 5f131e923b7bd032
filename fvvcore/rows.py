"""Errors by row, which a projection then weights. Subsampled planes count as if repeated to full size."""

import numpy as np
from numpy.typing import ArrayLike

from fvvcore import _checks
from fvvcore._backend import kernel
from fvvcore._checks import Array
from fvvcore._native import rows as native
from fvvcore.octaves import repeated


@kernel
def row_squared_errors(reference: ArrayLike, distorted: ArrayLike, *, shape: tuple[int, ...] | None = None) -> Array:
    """The sum of squared differences in each row of two planes, once they are repeated to `shape`."""
    a, b = _checks.like_planes(reference=reference, distorted=distorted)
    errors = np.empty(len(a))
    native.row_squared_errors(a, b, errors)
    return _enlarged_rows(errors, np.subtract(a[:, -1], b[:, -1], dtype=np.float64) ** 2, a.shape, shape or a.shape)


@kernel
def graded_row_errors(reference: ArrayLike, distorted: ArrayLike, mask: ArrayLike) -> Array:
    """Each row's sums of `mask * (distorted - reference)` and `mask * (distorted - reference)**2`: (2, rows)."""
    weights = _checks.plane(mask, "mask")
    a, b = (repeated(plane, weights.shape) for plane in _checks.like_planes(reference=reference, distorted=distorted))
    sums = np.empty((len(weights), 2))
    native.graded_row_errors(a, b, weights, sums)
    return sums.T


def repeated_sum(plane: Array, shape: tuple[int, ...]) -> float:
    """The sum of a checked plane of integers, repeated to `shape`."""
    _checks.subsampling(plane.shape, shape)
    return native.repeated_sum(plane, *shape)


def _enlarged_rows(sums: Array, last_column: Array, stored: tuple[int, ...], shape: tuple[int, ...]) -> Array:
    """The row sums of a checked plane of integers, repeated to `shape`, from those of the plane as it is stored."""
    down, across = _checks.subsampling(stored, shape)
    sums = sums * (1 << across)
    if overhang := (stored[1] << across) - shape[1]:
        sums -= float(overhang) * last_column
    return sums.repeat(1 << down)[: shape[0]]
