"""Edge-preserving smoothing."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fvvcore import _checks
from fvvcore._backend import kernel
from fvvcore._native import bilateral as native

MAX_CELL = 16
MAX_WIDTH = 1 << 20


@kernel
def bilateral_filter(red: ArrayLike, green: ArrayLike, blue: ArrayLike, *, cell: int, step: int) -> NDArray[np.uint8]:
    """Three uint8 planes smoothed within the edges of their grey, as an HxWx3 picture.

    This is the bilateral grid of Paris and Durand (IJCV 81, 2009), with cells of `cell` pixels a side and `step` grey
    levels. It stands for a bilateral filter whose two sigmas are 0.87 of those.
    """
    planes = _checks.like_planes(any_step=True, red=red, green=green, blue=blue)
    height, width = planes[0].shape
    if planes[0].dtype != np.uint8:
        raise TypeError(f"the planes must be uint8, not {np.asarray(red).dtype}.")
    if not (1 <= cell <= MAX_CELL and 1 <= step <= 255):
        raise ValueError(f"cell must be from 1 to {MAX_CELL} and step from 1 to 255, not {cell} and {step}.")
    if width > MAX_WIDTH:
        raise ValueError(f"the planes must be at most {MAX_WIDTH} wide, not {width}.")
    out = np.empty(height * width * 3 + 1, np.uint8)
    native.bilateral_filter(planes[0], planes[1], planes[2], cell, step, out)
    return out[:-1].reshape(height, width, 3)
