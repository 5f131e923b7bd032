"""A field of flow, as dx and dy of shape (2, H, W): filtered, at other sizes, and tried on its frames."""

import operator
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fvvcore import _checks
from fvvcore._backend import kernel
from fvvcore._native import motion as native


@kernel
def median_flow(flow: ArrayLike) -> NDArray[np.float32]:
    """Each component's 5x5 median. Borders repeat."""
    field = _checks.stack(flow, "flow", 2)
    out = np.empty_like(field)
    native.median_flow(field, out)
    return out


@kernel
def resized_flow(flow: ArrayLike, shape: Sequence[int]) -> NDArray[np.float32]:
    """A flow in its own pixels, for a picture of `shape`: in that one's pixels, with a sample for each 2x2 of them.

    It is interpolated linearly, as by OpenCV.
    """
    field, (height, width) = _checks.stack(flow, "flow", 2), map(operator.index, shape)
    if min(height, width) < 2:
        raise ValueError(f"the sides of shape must be at least 2, not {height} and {width}.")
    out = np.empty((2, height // 2, width // 2), np.float32)
    native.resized_flow(field, width / field.shape[2], height / field.shape[1], out)
    return out


@kernel
def aligned_moments(before: ArrayLike, after: ArrayLike, flow: ArrayLike) -> tuple[float, float, float]:
    """The variances of two frames and their covariance, once `after` is moved back along the flow.

    The frames have a pixel for each sample of the flow, which is in pixels half as large, as from `resized_flow`.
    """
    a, b, field = _checks.floats(before), _checks.floats(after), _checks.stack(flow, "flow", 2)
    _checks.same_shape(before=a, after=b, flow=field[0])
    return native.aligned_moments(a, b, field)
