"""The structural similarity index (Wang et al. 2004, doi:10.1109/TIP.2003.819861).

The window is an 11x11 Gaussian of sigma 1.5, and only windows wholly inside the plane count.
`peak` is the range of the samples, such as 255.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fvvcore import _checks
from fvvcore._backend import kernel
from fvvcore._checks import Array
from fvvcore._native import similarity as native
from fvvcore.weighting import AS_GIVEN, Ramp

WINDOW = 11


@kernel
def ssim(reference: ArrayLike, distorted: ArrayLike, *, peak: float, k1: float = 0.01, k2: float = 0.03) -> float:
    """The mean SSIM of two planes."""
    total, windows = native.ssim(*_planes(reference, distorted), *_constants(peak, k1, k2))
    return total / windows


@kernel
def ssim_map(
    reference: ArrayLike, distorted: ArrayLike, *, peak: float, k1: float = 0.01, k2: float = 0.03
) -> NDArray[np.float32]:
    """The SSIM of each window: 10 rows and 10 columns fewer than the planes have."""
    a, b = _planes(reference, distorted)
    out = np.empty((a.shape[0] - WINDOW + 1, a.shape[1] - WINDOW + 1), np.float32)
    native.ssim(a, b, *_constants(peak, k1, k2), out=out)
    return out


@kernel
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
    """`sum(w * SSIM)` and `sum(w)`, where w is `depth_weights(weights, ramp)` at each window's centre.

    Regions without weight are skipped, so a sparse mask costs little.
    """
    a, b = _planes(reference, distorted)
    depth = _checks.plane(weights, "weights")
    _checks.same_shape(reference=a, weights=depth)
    return native.ssim(a, b, *_constants(peak, k1, k2), depth, ramp)


def _planes(reference: ArrayLike, distorted: ArrayLike) -> tuple[Array, Array]:
    a, b = _checks.like_planes(reference=reference, distorted=distorted)
    if min(a.shape) < WINDOW:
        raise ValueError(f"SSIM needs at least {WINDOW}x{WINDOW} samples, not {a.shape[1]}x{a.shape[0]}.")
    return a, b


def _constants(peak: float, k1: float, k2: float) -> tuple[float, float]:
    peak = _checks.positive(peak, "peak")
    return (_checks.positive(k1, "k1") * peak) ** 2, (_checks.positive(k2, "k2") * peak) ** 2
