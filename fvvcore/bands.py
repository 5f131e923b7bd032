"""Squared errors between the bands of two planes' morphological pyramids or wavelets.

Each function gives two arrays, from fine to coarse: each band's sum of squared errors, and its number of samples.
A level halves the sides, rounding up. Samples are not negative.
"""

import operator
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from fvvcore import _checks
from fvvcore._backend import kernel
from fvvcore._checks import Array
from fvvcore._native import bands as native
from fvvcore._native import distortion

MAX_SIDE = 16
MAX_LEVELS = 16


@kernel
def pyramid_errors(
    reference: ArrayLike, distorted: ArrayLike, *, side: int = 7, levels: int = 5, skip: int = 0
) -> tuple[Array, Array]:
    """The details of each level but the `skip` finest, then the last approximation (doi:10.1515/jee-2016-0001).

    A level is eroded by a square of this `side` and subsampled. Its detail is what dilating that does not restore.
    """
    if not 2 <= operator.index(side) <= MAX_SIDE:
        raise ValueError(f"the square's side must be 2 to {MAX_SIDE}, not {side}.")
    if not 0 <= operator.index(skip) <= _levels(levels):
        raise ValueError(f"skip must be 0 to the {levels} levels, not {skip}.")
    planes = _checks.like_planes(reference=reference, distorted=distorted)
    bands = []
    for level in range(levels):
        halves = _halves(planes)
        bands.append((native.pyramid_level(planes, halves, side, level >= skip), planes[0].size))
        planes = halves
    return _with_approximation(bands[skip:], planes)


@kernel
def wavelet_errors(reference: ArrayLike, distorted: ArrayLike, *, levels: int = 7) -> tuple[Array, Array]:
    """Min-Haar's details across, down and diagonal at each level, then the last approximation.

    See doi:10.1186/s13640-016-0124-7. An odd side repeats its last row or column.
    """
    planes = _checks.like_planes(reference=reference, distorted=distorted)
    bands = []
    for _ in range(_levels(levels)):
        halves = _halves(planes)
        bands += [(error, halves[0].size) for error in native.wavelet_level(planes, halves)]
        planes = halves
    return _with_approximation(bands, planes)


def _levels(levels: int) -> int:
    if not 1 <= operator.index(levels) <= MAX_LEVELS:
        raise ValueError(f"levels must be 1 to {MAX_LEVELS}, not {levels}.")
    return levels


def _halves(planes: Sequence[Array]) -> list[Array]:
    height, width = planes[0].shape
    return [np.empty(((height + 1) // 2, (width + 1) // 2), plane.dtype) for plane in planes]


def _with_approximation(bands: list[tuple[float, int]], planes: Sequence[Array]) -> tuple[Array, Array]:
    errors, sizes = zip(*bands, (distortion.squared_error(*planes), planes[0].size), strict=True)
    return np.array(errors), np.array(sizes)
