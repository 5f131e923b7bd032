"""A field of flow, as dx and dy of shape (2, H, W): filtered, at other sizes, and tried on its frames."""

import operator
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fvvcore import _checks
from fvvcore._backend import kernel
from fvvcore._checks import Allocator
from fvvcore._native import motion as native
from fvvcore.resampling import MOST_LEVELS


@kernel
def median_flow(flow: ArrayLike, *, empty: Allocator = np.empty) -> NDArray[np.float32]:
    """Each component's 5x5 median, in an array that `empty` gives. Borders repeat."""
    field = _checks.stack(flow, "flow", 2)
    out = _checks.allocated(empty, field.shape, np.float32)
    native.median_flow(field, out)
    return out


@kernel
def flow_pyramid(
    flow: ArrayLike, shapes: Sequence[Sequence[int]], *, empty: Allocator = np.empty
) -> list[NDArray[np.float32]]:
    """A flow in its own pixels, for pictures of these shapes: in their pixels, with a sample for each 2x2 of them.

    It is interpolated linearly, as by OpenCV. `empty` gives the arrays.
    """
    field = _checks.stack(flow, "flow", 2)
    sides = [(operator.index(height), operator.index(width)) for height, width in shapes]
    if not 1 <= len(sides) <= MOST_LEVELS or min(map(min, sides)) < 2:
        raise ValueError(f"there must be 1 to {MOST_LEVELS} shapes, with sides of at least 2, not {sides}.")
    out = [_checks.allocated(empty, (2, height // 2, width // 2), np.float32) for height, width in sides]
    native.flow_pyramid(field, sides, out)
    return out


@kernel
def aligned_moments(before: ArrayLike, after: ArrayLike, flow: ArrayLike) -> tuple[float, float, float]:
    """The variances of two frames and their covariance, once `after` is moved back along the flow.

    The frames have a pixel for each sample of the flow, which is in pixels half as large, as from `flow_pyramid`.
    """
    a, b, field = _checks.floats(before), _checks.floats(after), _checks.stack(flow, "flow", 2)
    _checks.same_shape(before=a, after=b, flow=field[0])
    return native.aligned_moments(a, b, field)
