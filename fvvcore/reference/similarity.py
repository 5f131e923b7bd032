"""Twins of `fvvcore.similarity`."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from fvvcore._checks import Array
from fvvcore.reference.weighting import depth_weights
from fvvcore.weighting import AS_GIVEN, Ramp

RADIUS, SIGMA = 5, 1.5


def ssim(reference: ArrayLike, distorted: ArrayLike, *, peak: float, k1: float = 0.01, k2: float = 0.03) -> float:
    return float(ssim_map(reference, distorted, peak=peak, k1=k1, k2=k2).mean())


def ssim_map(reference: ArrayLike, distorted: ArrayLike, *, peak: float, k1: float = 0.01, k2: float = 0.03) -> Array:
    x, y = np.asarray(reference, np.float64), np.asarray(distorted, np.float64)
    c1, c2 = (k1 * peak) ** 2, (k2 * peak) ** 2
    mean_x, mean_y = _window_means(x), _window_means(y)
    variance_x = _window_means(x * x) - mean_x**2
    variance_y = _window_means(y * y) - mean_y**2
    covariance = _window_means(x * y) - mean_x * mean_y
    luminance = (2 * mean_x * mean_y + c1) / (mean_x**2 + mean_y**2 + c1)
    structure = (2 * covariance + c2) / (variance_x + variance_y + c2)
    return np.asarray(luminance * structure)


def weighted_ssim(
    reference: ArrayLike,
    distorted: ArrayLike,
    weights: ArrayLike,
    ramp: Ramp = AS_GIVEN,
    *,
    peak: float,
    k1: float = 0.01,
    k2: float = 0.03,
) -> tuple[float, float]:
    w = depth_weights(weights, ramp)[RADIUS:-RADIUS, RADIUS:-RADIUS]
    return float(np.sum(w * ssim_map(reference, distorted, peak=peak, k1=k1, k2=k2))), float(w.sum())


def _window_means(plane: Array) -> Array:
    taps = np.exp(-0.5 * (np.arange(-RADIUS, RADIUS + 1) / SIGMA) ** 2)
    for axis in (0, 1):
        plane = sliding_window_view(plane, len(taps), axis) @ (taps / taps.sum())
    return plane
