"""SLIC superpixels of small patches (Achanta et al. 2012, doi:10.1109/TPAMI.2012.120), and their outlines."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fvvcore import _checks
from fvvcore._backend import kernel
from fvvcore._native import superpixels as native

MAX_GRID = 15  # labels are bytes
MAX_PIXELS = 1 << 30  # with a frame around them, so that 32 bits number their edges


@kernel
def slic(
    patches: ArrayLike, *, grid: int, compactness: float, iterations: int
) -> tuple[NDArray[np.uint8], NDArray[np.float32]]:
    """Split square patches of shape (n, 3, side, side) into `grid` x `grid` superpixels each.

    Gives the labels, (n, side, side), and each superpixel's mean colour, (n, grid², 3). Superpixels start as the
    cells of the grid, and one cell's width counts as much as a colour difference of `compactness`. A patch is hardly
    larger than SLIC's search window, so every centre competes for every pixel. A superpixel may end up in pieces,
    or empty.
    """
    colours = _checks.floats(patches)
    if colours.ndim != 4 or colours.shape[1:3] != (3, colours.shape[3]):
        raise ValueError(f"patches must have the shape (n, 3, side, side), not {colours.shape}.")
    count, _, _, side = colours.shape
    if not 1 <= grid <= min(side, MAX_GRID) or iterations < 0:
        raise ValueError(
            f"grid must be from 1 to {min(side, MAX_GRID)} and iterations from 0 up, not {grid} and {iterations}."
        )
    weight = _checks.positive(compactness, "compactness") * grid / side
    labels = np.empty((count, side, side), np.uint8)
    centres = np.zeros((count, grid * grid, 5), np.float32)
    native.slic(colours, grid, weight, iterations, labels, centres)
    return labels, centres[..., :3]


@kernel
def outlines(labels: ArrayLike, *, count: int, points: int) -> NDArray[np.float32]:
    """The closed outline of each label below `count` in uint8 maps of shape (n, H, W), as (n, count, points, 2).

    An outline is the polygon through the middles of the outer pixel edges of the label's 4-connected piece that
    encloses most. Its points, x and y, are evenly spaced, and run clockwise from the corner with the least x + y.
    An absent label gets zeros.
    """
    maps = _maps(labels)
    if not 1 <= count <= 255 or points < 1:
        raise ValueError(f"count must be from 1 to 255 and points from 1 up, not {count} and {points}.")
    curves = np.zeros((len(maps), count, points, 2), np.float32)
    native.outlines(maps, curves)
    return curves


@kernel
def best_overlaps(first: ArrayLike, second: ArrayLike, *, count: int) -> NDArray[np.intp]:
    """For each label of `first`, the first of `second` with the greatest intersection over union, as (n, count).

    Both are uint8 maps of shape (n, H, W). A pixel counts only if both of its labels are below `count`, and a label
    without one gets -1.
    """
    one, other = _maps(first), _maps(second)
    _checks.same_shape(first=one, second=other)
    if not 1 <= count <= 255:
        raise ValueError(f"count must be from 1 to 255, not {count}.")
    out, flat = np.empty((len(one), count), np.intp), (len(one), one.shape[1] * one.shape[2])
    native.best_overlaps(one.reshape(flat), other.reshape(flat), out)
    return out


def _maps(labels: ArrayLike) -> NDArray[np.uint8]:
    maps = np.ascontiguousarray(labels)
    if maps.dtype != np.uint8 or maps.ndim != 3 or 0 in maps.shape[1:]:
        raise ValueError(f"labels must be uint8 of shape (n, H, W), not {maps.dtype} of shape {maps.shape}.")
    if (maps.shape[1] + 2) * (maps.shape[2] + 2) > MAX_PIXELS:
        raise ValueError(f"a map of labels must have under {MAX_PIXELS:,} pixels, not the shape {maps.shape[1:]}.")
    return maps
