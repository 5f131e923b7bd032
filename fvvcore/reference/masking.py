"""The twin of `fvvcore.masking`."""

import numpy as np
from numpy.typing import ArrayLike

from fvvcore._checks import Array
from fvvcore.reference.similarity import RADIUS, _window_means


def masked_ssim_map(
    reference: ArrayLike, distorted: ArrayLike, mask: ArrayLike, *, peak: float, k1: float = 0.01, k2: float = 0.03
) -> Array:
    x, y, kept = np.asarray(reference, np.float64), np.asarray(distorted, np.float64), np.asarray(mask) != 0
    centres = kept[RADIUS:-RADIUS, RADIUS:-RADIUS]

    def mean(plane: Array) -> Array:
        return np.asarray(_window_means(np.where(kept, plane, 0))[centres] / _window_means(kept)[centres])

    c1, c2 = (k1 * peak) ** 2, (k2 * peak) ** 2
    mean_x, mean_y = mean(x), mean(y)
    variances = mean(x * x) - mean_x**2 + mean(y * y) - mean_y**2
    covariance = mean(x * y) - mean_x * mean_y
    out = np.zeros(centres.shape)
    out[centres] = (2 * mean_x * mean_y + c1) / (mean_x**2 + mean_y**2 + c1) * (2 * covariance + c2) / (variances + c2)
    return out
