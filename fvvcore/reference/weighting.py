"""Twins of `fvvcore.weighting`."""

import numpy as np
from numpy.typing import ArrayLike

from fvvcore._checks import Array
from fvvcore.weighting import Ramp


def depth_weights(depth: ArrayLike, ramp: Ramp) -> Array:
    value = ramp.scale * np.asarray(depth, np.float64) + ramp.offset
    known = np.isfinite(value) & (value > 0)
    z = 1 / value[known] if ramp.reciprocal else value[known]
    weights = np.zeros(value.shape)
    weights[known] = np.clip((z - ramp.far) / (ramp.near - ramp.far), 0, 1)
    return weights


def histogram(depth: ArrayLike) -> Array:
    samples = np.asarray(depth)
    return np.bincount(samples.ravel(), minlength=1 << 8 * samples.itemsize)
