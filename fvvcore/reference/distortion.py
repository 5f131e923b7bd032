"""Twins of `fvvcore.distortion`."""

import numpy as np
from numpy.typing import ArrayLike

from fvvcore._checks import Array
from fvvcore.reference.weighting import depth_weights
from fvvcore.weighting import AS_GIVEN, Ramp


def squared_error(reference: ArrayLike, distorted: ArrayLike) -> float:
    return float(np.sum(_distance(reference, distorted) ** 2))


def weighted_squared_error(
    reference: ArrayLike, distorted: ArrayLike, weights: ArrayLike, ramp: Ramp = AS_GIVEN
) -> tuple[float, float]:
    w = depth_weights(weights, ramp)
    return float(np.sum(w * _distance(reference, distorted) ** 2)), float(w.sum())


def flicker_mask(
    reference: ArrayLike,
    distorted: ArrayLike,
    previous_reference: ArrayLike,
    previous_distorted: ArrayLike,
    *,
    motion: float,
) -> Array:
    return (_distance(reference, previous_reference) < motion) & (_distance(distorted, previous_distorted) > motion)


def flicker_error(
    reference: ArrayLike,
    distorted: ArrayLike,
    previous_reference: ArrayLike,
    previous_distorted: ArrayLike,
    *,
    motion: float,
) -> tuple[float, int]:
    flagged = flicker_mask(reference, distorted, previous_reference, previous_distorted, motion=motion)
    return float(np.sum(_distance(distorted, previous_distorted)[flagged] ** 2)), int(flagged.sum())


def _distance(a: ArrayLike, b: ArrayLike) -> Array:
    return np.abs(np.asarray(a, np.float64) - np.asarray(b, np.float64))
