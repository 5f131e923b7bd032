"""Contour detection."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fvvcore import _checks
from fvvcore._backend import kernel
from fvvcore._native import contours as native

_CONTOUR = 4
_STEEPEST = 2000  # more than any Sobel gradient of bytes


@kernel
def canny(plane: ArrayLike, *, low: float, high: float) -> NDArray[np.bool]:
    """Canny's contours of a uint8 plane, with no blur of its own: OpenCV's `Canny` with `L2gradient`.

    A contour is a chain of ridge pixels whose 3x3 Sobel gradients are all above `low`, and one above `high`.
    """
    samples = _checks.plane(plane, "plane")
    if samples.dtype != np.uint8:
        raise TypeError(f"plane must be uint8, not {np.asarray(plane).dtype}.")
    if not 0 <= low <= high:
        raise ValueError(f"low must be from 0 to high, not {low} beside {high}.")
    states = np.zeros((samples.shape[0] + 2, samples.shape[1] + 2), np.uint8)
    low, high = (math.floor(min(threshold, _STEEPEST) ** 2) for threshold in (low, high))
    native.canny(samples, low, high, states)
    return np.equal(states[1:-1, 1:-1], _CONTOUR)
