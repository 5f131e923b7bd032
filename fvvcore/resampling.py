"""Planes at other sizes, as floats."""

import operator
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fvvcore import _checks
from fvvcore._backend import kernel
from fvvcore._native import resampling as native

MOST_LEVELS = 16


@kernel
def resample(plane: ArrayLike, shape: Sequence[int], *, black: float = 0, gain: float = 1) -> NDArray[np.float32]:
    """The plane at another shape, less `black`, times `gain`.

    An axis that shrinks is averaged by area. One that grows is interpolated by Keys' cubic with a = -3/4, as in OpenCV.
    """
    samples, (height, width) = _checks.plane(plane, "plane"), map(operator.index, shape)
    if min(height, width) < 1:
        raise ValueError(f"the sides of shape must be at least 1, not {height} and {width}.")
    out = np.empty((height, width), np.float32)
    native.resample(samples, black, gain, out)
    return out


@kernel
def band_pyramid(plane: ArrayLike, levels: int) -> list[NDArray[np.float32]]:
    """The next levels of a Gaussian pyramid. Each is a stack of the level and its band: itself less its 9x9 mean.

    A level is every other sample of the one before under a 5x5 binomial filter. Borders are mirrors.
    """
    samples = _checks.floats(_checks.plane(plane, "plane"))
    if not 1 <= operator.index(levels) <= MOST_LEVELS:
        raise ValueError(f"levels must be from 1 to {MOST_LEVELS}, not {levels}.")
    height, width = samples.shape
    out = [np.empty((2, -(-height >> k), -(-width >> k)), np.float32) for k in range(1, levels + 1)]
    native.band_pyramid(samples, out)
    return out
