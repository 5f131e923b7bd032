"""Optical flow by dense inverse search (Kroeger et al., ECCV 2016, doi:10.1007/978-3-319-46493-0_29)."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fvvcore import _checks
from fvvcore._backend import kernel
from fvvcore._checks import Allocator
from fvvcore._native import flow as native

SIDE = 8  # of a patch


@kernel
def inverse_search(previous: ArrayLike, current: ArrayLike) -> NDArray[np.float32]:
    """Where each pixel of `previous` moves, as dx and dy of shape (2, H, W). Samples are in 8-bit levels.

    From coarse to fine, patches that overlap by half try their neighbours' moves and take a damped Gauss-Newton step,
    twice, on blurred planes that are interpolated by cubics. No patch waits for another, as it would in the paper's
    scan, and there is no variational refinement.
    """
    return search_in(previous, current, empty=np.empty)


@kernel
def search_in(previous: ArrayLike, current: ArrayLike, *, empty: Allocator) -> NDArray[np.float32]:
    """`inverse_search` in arrays that `empty` gives: the flow, and about twice as much scratch."""
    a, b = _checks.floats(_checks.plane(previous, "previous")), _checks.floats(_checks.plane(current, "current"))
    _checks.same_shape(previous=a, current=b)
    if min(a.shape) < SIDE:
        raise ValueError(f"flow needs at least {SIDE}x{SIDE} samples, not {a.shape[1]}x{a.shape[0]}.")
    flow = _checks.allocated(empty, (2, *a.shape), np.float32)
    native.inverse_search(a, b, _checks.allocated(empty, (native.scratch_length(*a.shape),), np.float32), flow)
    return flow
