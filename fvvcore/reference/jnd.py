"""The twins of `fvvcore.jnd`."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from fvvcore._checks import Array

_BACKGROUND = np.array([[1, 1, 1, 1, 1], [1, 2, 2, 2, 1], [1, 2, 0, 2, 1], [1, 2, 2, 2, 1], [1, 1, 1, 1, 1]]) / 32
_UPRIGHT = np.outer([0, 1, 0, -1, 0], [1, 3, 8, 3, 1]) / 16
_DIAGONAL = np.array([[0, 0, 1, 0, 0], [0, 8, 3, 0, 0], [1, 3, 0, -3, -1], [0, 0, -3, -8, 0], [0, 0, -1, 0, 0]]) / 16
_GRADIENTS = _UPRIGHT, _UPRIGHT.T, _DIAGONAL, np.fliplr(_DIAGONAL)


def noticeable_difference(luma: ArrayLike, *, scale: float = 1) -> Array:
    y = np.asarray(luma, np.float64) / scale
    b = _filtered(y, _BACKGROUND)
    m = np.max([np.abs(_filtered(y, mask)) for mask in _GRADIENTS], axis=0)
    luminance = np.where(b <= 127, 3 + 17 * (1 - np.sqrt(b / 127)), 3 + 3 * (b - 127) / 128)
    return np.asarray(np.maximum(luminance, m * (0.115 + 0.0001 * b) + 0.5 - 0.01 * b))


def perceptible_errors(
    reference: ArrayLike, distorted: ArrayLike, previous: Sequence[ArrayLike] = (), *, scale: float = 1
) -> tuple[float, float]:
    r, s, *before = (np.asarray(plane, np.float64) / scale for plane in (reference, distorted, *previous))
    threshold = noticeable_difference(r)

    def energy(error: Array) -> Array:
        return np.asarray(np.maximum(np.abs(error) - threshold, 0) ** 2)

    if not before:
        return float(energy(s - r).sum()), 0.0
    motion, change = r - before[0], s - before[1]
    return float(energy(s - r).sum()), float(energy(change - motion)[np.abs(motion) <= threshold].sum())


def _filtered(plane: Array, mask: Array) -> Array:
    padded, (height, width) = np.pad(plane, 2, mode="edge"), plane.shape
    return np.asarray(sum(mask[y, x] * padded[y : y + height, x : x + width] for y, x in np.argwhere(mask)))
