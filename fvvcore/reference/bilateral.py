"""Twin of `fvvcore.bilateral`."""

import numpy as np
from numpy.typing import ArrayLike

from fvvcore._checks import Array


def bilateral_filter(red: ArrayLike, green: ArrayLike, blue: ArrayLike, *, cell: int, step: int) -> Array:
    from scipy import ndimage

    colours = np.dstack([red, green, blue]).astype(int)
    grey = (colours @ [77, 150, 29] + 128) >> 8
    y, x = np.indices(grey.shape)
    places = np.array([(y + 0.5) / cell - 0.5, (x + 0.5) / cell - 0.5, grey / step]) + 1  # past a border of empty cells
    nearest = np.floor(places + 0.5).astype(int)

    def filtered(values: Array) -> Array:
        grid = np.zeros(nearest.max(axis=(1, 2)) + 2)
        np.add.at(grid, tuple(nearest), values)
        for axis in range(3):
            grid = ndimage.correlate1d(grid, [1, 2, 1], axis, mode="constant")
        return np.asarray(ndimage.map_coordinates(grid, places, order=1))

    sums = np.dstack([filtered(colours[..., k]) for k in range(3)])
    return np.asarray(sums / filtered(np.ones(grey.shape))[..., None] + 0.5, np.uint8)
