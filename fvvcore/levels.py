"""Pictures as they are stored, read as levels: in single precision, times `peak / white`, and clipped to 0..`peak`.

A picture is of (height, width) or (height, width, channels), in any layout and of any of the `TYPES`. NaN becomes 0.
So that one pass both checks and converts, the kernels also give the picture's reach.
"""

import math
import operator
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fvvcore import _checks
from fvvcore._backend import kernel
from fvvcore._checks import Array
from fvvcore._native import levels as native

Reach = tuple[float, float]  # the least and the greatest of 0 and the stored samples; both NaN if any is

BFLOAT16 = np.dtype([("bfloat16", np.uint16)])  # NumPy has no such type

# How far a level may be from a whole one, and still be that one after rounding to the type, as a share of the peak.
TYPES: dict[np.dtype[Any], float] = {
    np.dtype(np.uint8): 2e-7,
    np.dtype(np.uint16): 2e-7,
    np.dtype(np.float16): 2**-11,
    BFLOAT16: 2e-7,  # as for float32: at its own precision, every bright picture would pass for whole
    np.dtype(np.float32): 2e-7,
    np.dtype(np.float64): 2e-7,
}
_NUMBERED = {dtype: (number, tolerance) for number, (dtype, tolerance) in enumerate(TYPES.items())}


@kernel
def reach_of(picture: ArrayLike) -> Reach:
    return native.reach_of(_stored(picture, 1, 1))


@kernel
def whole_levels(
    picture: ArrayLike, white: float, peak: int, matrix: Sequence[Sequence[float]] = ()
) -> tuple[Array, Reach] | None:
    """(channels, height, width) of uint8, or of uint16 past a peak of 255. None if any level has a fraction.

    Three channels of uint8 may be followed by what `mix_planes` makes of them with `matrix`.
    """
    stored = _stored(picture, white, peak)
    channels, height, width = _planar(stored[0].shape)
    if len(matrix) and not (channels == 3 and peak < 256 and np.shape(matrix) in [(1, 4), (2, 4), (3, 4)]):
        raise ValueError("a matrix has 1 to 3 rows of 3 gains and an offset, and mixes 3 channels of 8 bits.")
    planes = np.empty((channels + len(matrix), height, width), np.uint8 if peak < 256 else np.uint16)
    reach = native.whole_levels(stored, matrix, planes)
    return reach and (planes, reach)


@kernel
def float_levels(picture: ArrayLike, white: float, peak: int) -> tuple[Array, Reach]:
    """(channels, height, width) of float32."""
    stored = _stored(picture, white, peak)
    planes = np.empty(_planar(stored[0].shape), np.float32)
    return planes, native.float_levels(stored, planes)


@kernel
def mix_levels(
    picture: ArrayLike, white: float, peak: int, matrix: Sequence[Sequence[float]], rows: int = 1
) -> tuple[Array, Array, Reach]:
    """Planes of float32 from three channels. Each of the 1 to 3 rows of `matrix` has their gains, then an offset.

    Returns:
        The first plane, clipped. A stack of the others, each averaged by area down to so many `rows`. The reach.
    """
    stored = _stored(picture, white, peak)
    height, width = _in_colour(stored[0])
    if not (1 <= len(matrix) <= 3 and 1 <= operator.index(rows) <= height):
        raise ValueError(f"give 1 to 3 mixes and 1 to {height} rows, not {len(matrix)} and {rows}.")
    plane, shrunk = np.empty((height, width), np.float32), np.zeros((len(matrix) - 1, rows, width), np.float32)
    return plane, shrunk, native.mix_levels(stored, matrix, plane, shrunk)


@kernel
def level_error(
    reference: ArrayLike, distorted: ArrayLike, whites: Sequence[float], peak: int, mix: Sequence[float] | None = None
) -> tuple[float, Reach, Reach]:
    """The sum of squared differences. A picture that has `whole_levels` counts by those.

    With `mix`, a row of a matrix, it is of that one plane, which is rounded if both pictures are whole.
    """
    a, b = _pair(reference, distorted, whites, peak)
    if mix is not None:
        _in_colour(a[0])
        if not sum(map(abs, mix)) < 1e4:
            raise ValueError(f"the sizes of a mix must sum to less than 10,000, unlike {mix}.")
    return native.level_error(a, b, mix)


@kernel
def trial_errors(
    reference: ArrayLike, distorted: ArrayLike, whites: Sequence[float]
) -> tuple[float, float, float, float]:
    """Four mean squared errors between a few pixels, in 0..1. Grey is the mean of three channels, or else the first.

    They are of grey; of grey, under a square root on whichever side that helps more; of each channel less grey;
    and of the same with one picture's channels reversed.
    """
    return native.trial_errors(*_pair(reference, distorted, whites, 1))


def readable(picture: ArrayLike) -> Array:
    """Aligned, and of one of the `TYPES`. Other numbers become float32."""
    array = np.asarray(picture)
    if array.dtype in TYPES and array.flags.aligned:
        return array
    if (dtype := array.dtype.newbyteorder("=")) not in TYPES and dtype.kind not in "uif":
        raise TypeError(f"a picture holds integers or floats, not {dtype}.")
    with np.errstate(over="ignore"):
        return array.astype(dtype if dtype in TYPES else np.float32)


def as_numbers(array: Array) -> Array:
    """In a type that NumPy computes with."""
    return (array.view(np.uint16).astype(np.uint32) << 16).view(np.float32) if array.dtype == BFLOAT16 else array


_Stored = tuple[Array, int, float, float, float]


def _stored(picture: ArrayLike, white: float, peak: int) -> _Stored:
    array = readable(picture)
    if not (array.size and (array.ndim == 2 or (array.ndim == 3 and array.shape[2] <= 4))):
        raise ValueError(f"a picture must be non-empty, with at most 4 channels last, not of shape {array.shape}.")
    if not (0 < white < math.inf and 0 < operator.index(peak) < 1 << 16):
        raise ValueError(f"white must be a positive number and peak from 1 to 65535, not {white} and {peak}.")
    number, tolerance = _NUMBERED[array.dtype]
    return array, number, peak / white, peak, peak * tolerance


def _pair(reference: ArrayLike, distorted: ArrayLike, whites: Sequence[float], peak: int) -> tuple[_Stored, _Stored]:
    first, second = whites
    a, b = _stored(reference, first, peak), _stored(distorted, second, peak)
    if a[0].shape != b[0].shape:
        _checks.same_shape(reference=a[0], distorted=b[0])
    return a, b


def _in_colour(picture: Array) -> tuple[int, ...]:
    """Its height and width."""
    if picture.shape[2:] != (3,):
        raise ValueError(f"only three channels can be mixed, not a picture of shape {picture.shape}.")
    return picture.shape[:2]


def _planar(shape: tuple[int, ...]) -> tuple[int, ...]:
    return (1, *shape) if len(shape) == 2 else (shape[2], *shape[:2])
