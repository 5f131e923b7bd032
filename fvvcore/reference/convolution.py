"""Twins of `fvvcore.convolution`."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from fvvcore._checks import Array
from fvvcore.convolution import Filters, Rows, Spread


def convolve(rows: Rows, filters: Filters, spread: Spread = map) -> list[Array]:
    padded = np.pad(np.asarray(rows, np.float64), ((0, 0), (filters.padding, filters.padding), (0, 0)))
    windows = _windows(padded, filters.side, filters.stride)
    return list(np.maximum(np.tensordot(windows, filters.weights, ((2, 3, 4), (1, 2, 3))) + filters.bias, 0))


def max_pool(rows: Rows, side: int) -> list[Array]:
    return list(_windows(np.asarray(rows), side, 2).max(axis=(3, 4)))


def feature_distances(reference: Rows, distorted: Rows, weights: ArrayLike) -> Array:
    return np.asarray(np.sum(np.asarray(weights) * (_unit_length(reference) - _unit_length(distorted)) ** 2, axis=2))


def _windows(pixels: Array, side: int, stride: int) -> Array:
    """(height, width, channels, side, side)"""
    return sliding_window_view(pixels, (side, side), (0, 1))[::stride, ::stride]


def _unit_length(rows: Rows) -> Array:
    features = np.asarray(rows, np.float64)
    return np.asarray(features / (np.linalg.norm(features, axis=2, keepdims=True) + 1e-10))
