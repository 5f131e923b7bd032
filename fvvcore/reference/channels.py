"""Twins of `fvvcore.channels`."""

import numpy as np
from numpy.typing import ArrayLike

from fvvcore._checks import Array


def split_channels(picture: ArrayLike, border: int = 0) -> Array:
    return np.pad(np.moveaxis(np.asarray(picture), 2, 0), ((0, 0), (border, border), (border, border)))


def colour_squared_error(reference: ArrayLike, distorted: ArrayLike) -> float:
    return float(np.sum(np.subtract(reference, distorted, dtype=np.float64) ** 2))
