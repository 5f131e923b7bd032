"""Twin of `fvvcore.windows`."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from fvvcore._checks import Array


def window_similarities(
    reference: ArrayLike, distorted: ArrayLike, *, peak: float, window: int | ArrayLike, stride: int
) -> Array:
    x, z, weights = (np.asarray(each, np.float64) for each in (reference, distorted, window))
    if weights.ndim == 0:
        weights = np.full((int(weights),) * 2, weights**-2)

    def mean(samples: Array) -> Array:
        windows = sliding_window_view(samples, weights.shape)[::stride, ::stride]
        return np.asarray(np.einsum("yxij,ij->yx", windows, weights))

    c1, c2 = (0.01 * peak) ** 2, (0.03 * peak) ** 2
    mean_x, mean_z = mean(x), mean(z)
    variances, covariance = mean(x * x + z * z) - mean_x**2 - mean_z**2, mean(x * z) - mean_x * mean_z
    luminance = (2 * mean_x * mean_z + c1) / (mean_x**2 + mean_z**2 + c1)
    structure = (2 * covariance + c2) / (variances + c2)
    return np.asarray(np.mean([luminance * structure, structure], axis=2))
