"""The detail that SVQ 2 compares. `fvvcore.reference.detail` spells the formulas out."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fvvcore import _checks
from fvvcore._backend import kernel
from fvvcore._native import detail as native
from fvvcore.alignment import BLOCK

FAINT_GRADIENTS = 10  # the sum of two squared gradients, in 8-bit levels, below which a contour fades from sight


@kernel
def fine_detail(plane: ArrayLike) -> NDArray[np.float32]:
    """The mean magnitude of what a 3x3 binomial filter takes from a plane, in each whole block of 4x4 samples."""
    samples = _checks.plane(plane, "plane")
    if min(samples.shape) < BLOCK:
        raise ValueError(f"plane must hold a block of {BLOCK}x{BLOCK} samples, not be of shape {samples.shape}.")
    out = np.empty([side // BLOCK for side in samples.shape], np.float32)
    native.fine_detail(samples, out)
    return out


@kernel
def lost_contours(view: ArrayLike, error: ArrayLike) -> NDArray[np.float32]:
    """How far the gradients of `view - error` are weaker or turned in `view`, 0 to 1, about each 2x2 block."""
    seen, wrong = _checks.floats(_checks.plane(view, "view")), _checks.floats(error)
    _checks.same_shape(view=seen, error=wrong)
    if any(side % 2 for side in seen.shape):
        raise ValueError(f"the sides of view must be even, not {seen.shape}.")
    out = np.empty([side // 2 for side in seen.shape], np.float32)
    native.lost_contours(seen, wrong, FAINT_GRADIENTS, out)
    return out
