"""Whether one frame continues another, and by what motion. `fvvcore.reference.continuity` spells the formulas out.

A *packed pyramid* is `band_pyramid` of 4 levels in one array of three planes: the first level, its band, and the other
levels and bands one after the other.
"""

import operator
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fvvcore import _checks
from fvvcore._backend import kernel
from fvvcore._checks import Array
from fvvcore._native import continuity as native
from fvvcore.alignment import BLOCK, MOST_SAMPLES

LEVELS, PACKED = 4, 3
SIDE_STEP = BLOCK << LEVELS  # each side of a pyramid's picture is a multiple of this


@kernel
def sampled_change(
    now: ArrayLike, before: ArrayLike, kept: ArrayLike | None = None, *, scale: float = 1
) -> tuple[float, float]:
    """About 1 less the correlation of 32x32 samples of two planes; and the same of those samples that differ.

    It is 0 if they differ only slightly. `scale` is the size of an 8-bit level.
    """
    a, b = _checks.plane(now, "now"), _checks.plane(before, "before")
    mask = None if kept is None else _checks.plane(kept, "kept")
    if a.shape != b.shape or mask is not None:
        _checks.same_shape(now=a, before=b, kept=a if mask is None else mask)
    return native.sampled_change(a, b, mask, _checks.positive(scale, "scale"))


@kernel
def luma_pyramid(luma: ArrayLike, shape: Sequence[int], *, black: float = 0, gain: float = 1) -> NDArray[np.float32]:
    """The packed pyramid of `resample` with these arguments."""
    out = np.empty((PACKED, *halved(*shape)), np.float32)
    native.luma_pyramid(_checks.plane(luma, "luma"), black, gain, out)
    return out


@kernel
def follow_motion(now: ArrayLike, before: ArrayLike) -> tuple[NDArray[np.float32], float, float, float]:
    """Of two packed pyramids: where each block was before, and how alike their tiles are.

    Returns:
        The flow. The median correlation of the tiles' detail along it, which is NaN if no tile has any. The change of
        the tiles' means, as in `sampled_change`. The share of those means that have changed more than slightly.
    """
    a, b = half_planes(now, PACKED), half_planes(before, PACKED)
    _checks.same_shape(now=a, before=b)
    motion = np.empty((2, a.shape[1] // 2, a.shape[2] // 2), np.float32)
    return motion, *native.follow_motion(a, b, motion)


def halved(height: int, width: int) -> tuple[int, int]:
    """The shape of the first level of a picture's pyramid."""
    if operator.index(height | width) % SIDE_STEP or height <= 0 or not 0 < height * width <= MOST_SAMPLES:
        raise ValueError(f"the sides must be multiples of {SIDE_STEP}, with up to 2^24 samples, not {width}x{height}.")
    return height // 2, width // 2


def half_planes(array: ArrayLike, depth: int) -> Array:
    """A stack of that shape."""
    planes = _checks.stack(array, "the planes", depth)
    halved(2 * planes.shape[1], 2 * planes.shape[2])
    return planes
