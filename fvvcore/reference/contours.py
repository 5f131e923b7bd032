"""Twin of `fvvcore.contours`."""

import numpy as np
from numpy.typing import ArrayLike

from fvvcore._checks import Array


def canny(plane: ArrayLike, *, low: float, high: float) -> Array:
    from scipy import ndimage

    dy, dx = (ndimage.sobel(np.asarray(plane, int), axis, mode="nearest") for axis in (0, 1))
    square = dx**2 + dy**2
    direction = np.rint(np.arctan2(dy, dx) / (np.pi / 4)).astype(int) % 4
    down, across = np.array([0, 1, 1, 1])[direction], np.array([1, 1, 0, -1])[direction]
    padded, (y, x) = np.pad(square, 1), np.indices(square.shape) + 1
    before, after = padded[y - down, x - across], padded[y + down, x + across]
    ridge = (square > before) & np.where(direction % 2, square > after, square >= after) & (square > low**2)
    return np.asarray(ndimage.binary_propagation(ridge & (square > high**2), np.ones((3, 3)), ridge))
