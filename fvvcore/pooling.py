"""Pooling a map of errors into one number."""

import math

from numpy.typing import ArrayLike

from fvvcore import _checks
from fvvcore._backend import kernel
from fvvcore._native import pooling as native


@kernel
def minkowski_norm(errors: ArrayLike, order: float) -> float:
    """`sum(abs(errors) ** order) ** (1 / order)` of a finite plane, which neither overflows nor underflows."""
    if not 1 <= order < math.inf:
        raise ValueError(f"order must be a number from 1 up, not {order}.")
    return native.minkowski_norm(_checks.floats(_checks.plane(errors, "errors")).ravel(), order)
