"""Twins of `fvvcore.detail`."""

import numpy as np
from numpy.typing import ArrayLike

from fvvcore._checks import Array
from fvvcore.alignment import BLOCK
from fvvcore.detail import FAINT_GRADIENTS
from fvvcore.reference.grids import SHORT_BINOMIAL, block_means, filtered, smoothed


def fine_detail(plane: ArrayLike) -> Array:
    picture = np.asarray(plane, np.float64)
    height, width = (side // BLOCK * BLOCK for side in picture.shape)
    return block_means(np.abs(picture - filtered(picture, SHORT_BINOMIAL, "edge"))[:height, :width], BLOCK)


def lost_contours(view: ArrayLike, error: ArrayLike) -> Array:
    true, seen = _sobel(np.subtract(view, error, dtype=np.float64)), _sobel(np.asarray(view, np.float64))
    a, b = np.hypot(*true), np.hypot(*seen)
    weaker, turned = np.maximum(a - b, 0) ** 2, 2 * (a * b - np.abs(np.sum(true * seen, axis=0)))
    return smoothed(block_means((weaker + turned) / (a**2 + b**2 + FAINT_GRADIENTS), 2))


def _sobel(plane: Array) -> Array:
    """Across and down, in levels a pixel."""
    padded = np.pad(plane, 1, mode="edge")
    across, down = padded[:, 2:] - padded[:, :-2], padded[2:] - padded[:-2]
    return np.array(
        [(across[:-2] + 2 * across[1:-1] + across[2:]) / 8, (down[:, :-2] + 2 * down[:, 1:-1] + down[:, 2:]) / 8]
    )
