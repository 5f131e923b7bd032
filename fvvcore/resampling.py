"""Planes at other sizes, as floats."""

import operator
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fvvcore import _checks
from fvvcore._backend import kernel
from fvvcore._checks import Array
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
    down, across = _taps(samples.shape[0], height), _taps(samples.shape[1], width)
    native.resample(samples, *down, *across, gain, black, out)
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


@lru_cache(32)
def _taps(length: int, wanted: int) -> tuple[Array, Array]:
    """The first sample of each output, and the weights from there on."""
    outputs = np.arange(wanted)[:, None]
    if wanted <= length:  # positions are in units of 1 / wanted of a sample
        starts, ends = outputs * length, (outputs + 1) * length
        indices = starts // wanted + np.arange(np.max((ends - 1) // wanted - starts // wanted) + 1)
        weights = (np.minimum((indices + 1) * wanted, ends) - np.maximum(indices * wanted, starts)).clip(0) / length
    else:
        centres = (outputs + 0.5) * length / wanted - 0.5
        indices = np.floor(centres).astype(np.intp) + np.arange(-1, 3)
        d = np.abs(indices - centres)
        weights = np.where(d <= 1, (1.25 * d - 2.25) * d * d + 1, ((3.75 - 0.75 * d) * d - 6) * d + 3)
    count = min(indices.shape[1], length)
    first = indices[:, 0].clip(0, length - count)
    folded = np.zeros((wanted, count))  # what lies past a border goes to the border
    np.add.at(folded, (outputs, indices.clip(0, length - 1) - first[:, None]), weights)
    return first, folded.astype(np.float32)
