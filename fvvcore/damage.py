"""SVQ's view of blocks of 4x4 pixels, in 8-bit levels. `fvvcore.reference.damage` spells the formulas out.

A *grid* has a value for each block. `fvvcore.evidence` runs these kernels in sequence.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fvvcore import _checks
from fvvcore._backend import kernel
from fvvcore._checks import Array
from fvvcore._native import damage as native
from fvvcore.alignment import BLOCK

TERMS = ("change", "smear", "error", "hole", "cast", "mismatch")
SHARES = ("holes", "stretching", "edges", "blur", "noise")
BLACK, DARK = 7, 16

_POWERS = (1, 2, 4, 8)


class Features(NamedTuple):
    """Means about each block, in the order of their stack."""

    luma: Array
    fine: Array  # the magnitude of the finest detail
    detail: Array  # and of that which outlasts a slight blur
    coarse: Array  # and of the band
    across: Array  # the magnitude of the slope
    down: Array
    cb: Array
    cr: Array
    black: Array  # the share of pixels that may be holes
    dark: Array  # and of those that are too dark for a hole to show


@kernel
def block_features(
    luma: ArrayLike, band: ArrayLike, cb: ArrayLike, cr: ArrayLike
) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """The finest detail of `luma`, which a 5x5 binomial filter takes from it; and the stack of its `Features`.

    `band` is that of the first level of `band_pyramid(luma)`. `cb` and `cr` are grids.
    """
    picture, half, blue, red = map(_checks.floats, (luma, band, cb, cr))
    _checks.same_shape(cb=_checks.plane(blue, "cb"), cr=red)
    if any(each.shape != (blue.shape[0] * k, blue.shape[1] * k) for each, k in ((picture, BLOCK), (half, 2))):
        raise ValueError(f"luma {picture.shape} and band {half.shape} must be 4 and 2 times the size of {blue.shape}.")
    fine, features = np.empty_like(picture), np.empty((len(Features._fields), *blue.shape), np.float32)
    native.block_features(picture, half, blue, red, BLACK, DARK, fine, features)
    return fine, features


@kernel
def block_damage(
    ours: ArrayLike,
    theirs: ArrayLike,
    error: ArrayLike,
    coarse_error: ArrayLike,
    attention: ArrayLike,
    ignored: ArrayLike,
) -> tuple[NDArray[np.float32], NDArray[np.float32], NDArray[np.float32]]:
    """The stacks of `TERMS` and `SHARES`, and the grid of the reference's slope.

    A term is 0 where there is no damage. The shares, which sum to 1, say of what kind a block's damage is.

    Args:
        ours: The features of a view.
        theirs: Those of its aligned reference.
        error: The size of the aligned error of the finest detail.
        coarse_error: That of the band.
        attention: How much a block counts, up to 1.
        ignored: The share of a block's damage that counts only if it is a hole.
    """
    a, b = (_checks.stack(each, "the features", len(Features._fields)) for each in (ours, theirs))
    grids = _grids(a, error, coarse_error, attention, ignored, b[0])
    terms, shares = (np.empty((len(names), *a.shape[1:]), np.float32) for names in (TERMS, SHARES))
    slope = np.empty_like(a[0])
    native.block_damage(a, b, grids[0], grids[1], grids[2], grids[3], terms, shares, slope)
    return terms, shares, slope


@kernel
def block_flicker(
    change: ArrayLike, alignments: Sequence[ArrayLike], slope: ArrayLike, miss: ArrayLike
) -> NDArray[np.float32]:
    """The term of flicker, in units of 32 levels. A shift is forgiven only while it holds still.

    Args:
        change: The size of the change of the aligned error along the reference's motion.
        alignments: The flow that aligns the pictures, and the one before, fetched along that motion.
        slope: The reference's.
        miss: The size of the error with which the motion predicts the reference.
    """
    now, before = (_checks.stack(flow, "an alignment", 2) for flow in alignments)
    grids = _grids(now, before[0], change, slope, miss)
    out = np.empty(now.shape[1:], np.float32)
    native.block_flicker(grids[1], now, before, grids[2], grids[3], out)
    return out


@kernel
def blame(terms: ArrayLike, powers: Sequence[int], shares: ArrayLike) -> NDArray[np.float64]:
    """Each term's Minkowski mean of power 1, 2, 4 or 8, in a row that divides it among the five shares.

    A block has as much of the mean as it adds to the sum of powers.
    """
    values, parts = _checks.stack(terms, "terms", len(powers)), _checks.stack(shares, "shares", len(SHARES))
    _checks.same_shape(terms=values[0], shares=parts[0])
    if not set(powers) <= set(_POWERS):
        raise ValueError(f"each power must be one of {_POWERS}, not {powers}.")
    out = np.empty((len(values), len(SHARES)))
    native.blame(values, squarings(powers), parts, out)
    return out


def squarings(powers: Iterable[int]) -> bytes:
    return bytes(map(_POWERS.index, powers))


def _grids(stack: Array, *grids: ArrayLike) -> list[Array]:
    found = [_checks.floats(grid) for grid in grids]
    if any(grid.shape != stack.shape[1:] for grid in found):
        raise ValueError(f"all grids must be of the shape {stack.shape[1:]}.")
    return found
