"""The just-noticeable difference of luma (Chou and Li 1995), and the errors above it.

`scale` is the size of an 8-bit level in the samples, and the results are in those levels.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fvvcore import _checks
from fvvcore._backend import kernel
from fvvcore._native import jnd as native


@kernel
def noticeable_difference(luma: ArrayLike, *, scale: float = 1) -> NDArray[np.float32]:
    """The least change that can be seen at each pixel, given the brightness and the gradient of the 5x5 around it."""
    plane = _checks.plane(luma, "luma")
    out = np.empty(plane.shape, np.float32)
    native.noticeable_difference(plane, _checks.positive(scale, "scale"), out)
    return out


@kernel
def perceptible_errors(
    reference: ArrayLike, distorted: ArrayLike, previous: Sequence[ArrayLike] = (), *, scale: float = 1
) -> tuple[float, float]:
    """The sums of the squared spatial and temporal errors, each less the reference's noticeable difference.

    `previous` is the reference and the distorted plane a frame earlier; without it the second sum is 0. The temporal
    error is the change of the spatial one. It counts only where the reference does not change noticeably.
    """
    given = {"reference": reference, "distorted": distorted}
    if len(previous):
        given["previous reference"], given["previous distorted"] = previous
    return native.perceptible_errors(_checks.like_planes(any_step=False, **given), _checks.positive(scale, "scale"))
