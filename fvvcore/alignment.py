"""Smooth flow between two planes, and their activity, on blocks of 4x4 pixels.

A plane's sides are multiples of 4. A flow is dx and dy in pixels at each block's centre, of shape (2, H/4, W/4), and
is interpolated linearly between them. Samples past a border repeat it.
"""

import operator

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fvvcore import _checks, _native
from fvvcore._backend import kernel
from fvvcore._checks import Array

BLOCK = 4


@kernel
def warp_by_blocks(plane: ArrayLike, flow: ArrayLike) -> NDArray[np.float32]:
    """The plane sampled bilinearly at each pixel plus its flow."""
    source = _plane(plane, "plane")
    dx, dy = _flow(flow, source)
    out = np.empty_like(source)
    _native.alignment.warp_by_blocks(source, dx, dy, out)
    return out


@kernel
def refine_flow(
    target: ArrayLike,
    source: ArrayLike,
    flow: ArrayLike,
    *,
    steps: int = 1,
    contrast: float = 8,
    stiffness: float = 0.5,
) -> NDArray[np.float32]:
    """A flow by which `source` warps more nearly onto `target`, after Lucas-Kanade steps of about a pixel each.

    An error or a gradient much above `contrast` counts no more than one of that size. Where the squared gradient is
    below `stiffness`, a block follows its neighbours.
    """
    wanted, given = _plane(target, "target"), _plane(source, "source")
    _checks.same_shape(target=wanted, source=given)
    refined = _flow(flow, wanted)
    if operator.index(steps) < 0 or not stiffness >= 1e-3:
        raise ValueError(f"steps must be at least 0 and stiffness at least 0.001, not {steps} and {stiffness}.")
    constants = _checks.positive(contrast, "contrast"), _checks.positive(stiffness, "stiffness")
    _native.alignment.refine_flow(wanted, given, refined[0], refined[1], steps, *constants)
    return refined


@kernel
def block_activity(plane: ArrayLike) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """The plane's detail, which is what a 5x5 binomial filter takes from it; and four means for each block.

    These are of the samples, of the detail's magnitude, and of those of the filtered plane's slopes across and down.
    """
    samples = _plane(plane, "plane")
    detail, means = np.empty_like(samples), np.empty((4, *(side // BLOCK for side in samples.shape)), np.float32)
    _native.alignment.block_activity(samples, detail, means)
    return detail, means


def _plane(plane: ArrayLike, name: str) -> Array:
    samples = np.ascontiguousarray(_checks.plane(plane, name), np.float32)
    if samples.shape[0] % BLOCK or samples.shape[1] % BLOCK or max(samples.shape) > 1 << 15:
        raise ValueError(f"the sides of {name} must be multiples of {BLOCK}, up to 32768, not {samples.shape}.")
    return samples


def _flow(flow: ArrayLike, plane: Array) -> Array:
    copy, shape = np.array(flow, np.float32, order="C"), (2, *(side // BLOCK for side in plane.shape))
    if copy.shape != shape:
        raise ValueError(f"flow must be of shape {shape}, not {copy.shape}.")
    return copy
