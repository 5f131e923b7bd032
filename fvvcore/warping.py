"""The geometry of view synthesis between rectified cameras. Disparity is in pixels; larger is nearer."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fvvcore import _checks
from fvvcore._backend import kernel
from fvvcore._checks import Array
from fvvcore._native import warping as native


@kernel
def warp_disparity(disparity: ArrayLike, shift: float) -> NDArray[np.float32]:
    """The disparity seen from `shift` baselines to the right: NaN in the holes, the nearest surface elsewhere.

    The pixel at x moves to `x - shift * disparity`. It reaches half-way to each neighbour, so that a slanted
    surface does not crack, unless their distance changes by more than a pixel: then they tear apart.
    """
    if not math.isfinite(shift):
        raise ValueError(f"shift must be finite, not {shift}.")
    samples = _floats(disparity)
    out = np.empty(samples.shape, np.float32)
    native.warp_disparity(samples, shift, out)
    return out


@kernel
def background_columns(disparity: ArrayLike) -> NDArray[np.int32]:
    """For each pixel of a hole (NaN or infinity), the column of the farther of the two pixels that bound it.

    Ties go to the left. Other pixels, and rows that are all hole, get their own columns.
    """
    samples = _floats(disparity)
    out = np.empty(samples.shape, np.int32)
    native.background_columns(samples, out)
    return out


def _floats(disparity: ArrayLike) -> Array:
    return _checks.plane(disparity, "disparity").astype(np.float32, copy=False)
