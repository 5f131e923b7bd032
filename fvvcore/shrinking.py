"""Bytes at smaller sizes."""

import operator
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fvvcore._backend import kernel
from fvvcore._native import shrinking as native
from fvvcore.resampling import MOST_LEVELS
from fvvcore.trajectories import _bytes


@kernel
def byte_pyramid(grey: ArrayLike, shapes: Sequence[Sequence[int]]) -> list[NDArray[np.uint8]]:
    """The plane, then a level of each shape: the one before, interpolated linearly and rounded as by OpenCV on x86.

    A side may not grow, and must keep more than half of its length.
    """
    plane = np.ascontiguousarray(_bytes(grey))
    sides = [plane.shape, *((operator.index(height), operator.index(width)) for height, width in shapes)]
    if len(sides) > MOST_LEVELS or not all(
        b[0] <= a[0] < 2 * b[0] and b[1] <= a[1] < 2 * b[1] for a, b in pairwise(sides)
    ):
        raise ValueError(f"each of up to {MOST_LEVELS} levels must shrink by less than half, unlike {sides}.")
    levels = [plane, *(np.empty(shape, np.uint8) for shape in sides[1:])]
    native.byte_pyramid(levels)
    return levels
