"""Squared error and flicker. Sums over integer planes are exact, up to their rounding to a float."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fvvcore import _checks
from fvvcore._backend import kernel
from fvvcore._checks import Array
from fvvcore._native import distortion as native
from fvvcore.weighting import AS_GIVEN, Ramp

_BYTE = np.dtype(np.uint8)


@kernel
def squared_error(reference: ArrayLike, distorted: ArrayLike) -> float:
    """The sum of squared differences between two planes."""
    if not _are_like_bytes(reference, distorted):
        reference, distorted = _checks.like_planes(reference=reference, distorted=distorted)
    return native.squared_error(reference, distorted)  # type: ignore[arg-type]


@kernel
def weighted_squared_error(
    reference: ArrayLike, distorted: ArrayLike, weights: ArrayLike, ramp: Ramp = AS_GIVEN
) -> tuple[float, float]:
    """`sum(w * error**2)` and `sum(w)`, where w is `depth_weights(weights, ramp)`."""
    a, b = _checks.like_planes(reference=reference, distorted=distorted)
    depth = _checks.plane(weights, "weights")
    _checks.same_shape(reference=a, weights=depth)
    return native.weighted_squared_error(a, b, depth, ramp)


@kernel
def flicker_mask(
    reference: ArrayLike,
    distorted: ArrayLike,
    previous_reference: ArrayLike,
    previous_distorted: ArrayLike,
    *,
    motion: float,
) -> NDArray[np.bool_]:
    """Where the reference changed by less than `motion` and the distorted plane by more."""
    planes = _changes(reference, distorted, previous_reference, previous_distorted)
    mask = np.empty(planes[0].shape, np.bool_)
    native.flicker(*planes, *_bounds(motion, planes[0]), mask.view(np.uint8))
    return mask


@kernel
def flicker_error(
    reference: ArrayLike,
    distorted: ArrayLike,
    previous_reference: ArrayLike,
    previous_distorted: ArrayLike,
    *,
    motion: float,
) -> tuple[float, int]:
    """The sum of the distorted plane's squared change over `flicker_mask`, and the mask's area."""
    planes = _changes(reference, distorted, previous_reference, previous_distorted)
    return native.flicker(*planes, *_bounds(motion, planes[0]))


def _are_like_bytes(a: object, b: object) -> bool:
    """What `like_planes` would leave as it is. Its checks would add a quarter to PSNR's time."""
    return (
        type(a) is np.ndarray
        and type(b) is np.ndarray
        and a.dtype is b.dtype is _BYTE
        and a.shape == b.shape
        and a.strides[1:] == b.strides[1:] == (1,)
        and a.size > 0
    )


def _changes(
    reference: ArrayLike, distorted: ArrayLike, previous_reference: ArrayLike, previous_distorted: ArrayLike
) -> tuple[Array, Array, Array, Array]:
    a, earlier_a, b, earlier_b = _checks.like_planes(
        reference=reference,
        previous_reference=previous_reference,
        distorted=distorted,
        previous_distorted=previous_distorted,
    )
    return a, earlier_a, b, earlier_b


def _bounds(motion: float, plane: Array) -> tuple[float, float]:
    """The greatest samples that are below `motion`, and not above it."""
    _checks.positive(motion, "motion")
    if plane.dtype.kind == "f":
        threshold = np.float32(min(motion, 1e38))
        return float(np.nextafter(threshold, np.float32(0))), float(threshold)
    top = (1 << 8 * plane.itemsize) - 1
    return min(math.ceil(motion) - 1, top), min(math.floor(motion), top)
