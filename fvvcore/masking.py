"""SSIM under a mask, whose windows see only what the mask keeps."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fvvcore import _checks
from fvvcore._backend import kernel
from fvvcore._native import masking as native
from fvvcore.similarity import WINDOW, _constants, _planes


@kernel
def masked_ssim_map(
    reference: ArrayLike, distorted: ArrayLike, mask: ArrayLike, *, peak: float, k1: float = 0.01, k2: float = 0.03
) -> NDArray[np.float32]:
    """As `ssim_map`, with each window's Gaussian normalised over the samples where `mask` is not 0.

    The other samples have no effect, and the map is 0 where a window's centre is one of them.
    """
    a, b = _planes(reference, distorted)
    kept = _checks.plane(mask, "mask")
    if kept.dtype != np.uint8:
        raise TypeError(f"mask must be bool or uint8, not {kept.dtype}.")
    _checks.same_shape(reference=a, mask=kept)
    out = np.empty((a.shape[0] - WINDOW + 1, a.shape[1] - WINDOW + 1), np.float32)
    native.ssim_map(a, b, kept, *_constants(peak, k1, k2), out)
    return out
