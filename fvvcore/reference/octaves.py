"""Twins of `fvvcore.octaves`."""

import numpy as np
from numpy.typing import ArrayLike

from fvvcore._checks import Array
from fvvcore.reference.morphology import _repeated


def halved(plane: ArrayLike) -> Array:
    samples = np.asarray(plane)
    height, width = (length // 2 for length in samples.shape)
    sums = samples[: 2 * height, : 2 * width].reshape(height, 2, width, 2).sum(axis=(1, 3), dtype=np.int64)
    return np.asarray((sums + 2) >> 2, samples.dtype)


def repeated(plane: ArrayLike, shape: tuple[int, ...], rows: slice = slice(None)) -> Array:
    return _repeated(np.asarray(plane), tuple(shape))[rows]
