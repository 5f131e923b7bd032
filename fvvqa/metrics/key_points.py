"""Determinant-of-Hessian key points, and their partners in another picture. Points are whole x and y."""

import math

import numpy as np

import fvvcore
from fvvqa.media.colour import Array

COARSE = 4  # a pixel of the coarse level, in pixels of the picture


class Pyramid:
    """Luma at full, half and quarter size."""

    def __init__(self, luma: Array) -> None:
        self.full = luma
        self.half = _halved(luma)
        self.quarter = _halved(self.half)


def key_points(picture: Pyramid, most: int) -> Array:
    """The strongest blob or saddle in each cell of a grid of at most `most` cells."""
    strength = np.abs(_hessian_determinant(_smoothed(_smoothed(picture.half))))
    rows, columns = _grid(*strength.shape, most)
    height, width = strength.shape[0] // rows, strength.shape[1] // columns
    top, left = strength.shape[0] % rows // 2, strength.shape[1] % columns // 2
    covered = strength[top : top + rows * height, left : left + columns * width]
    cells = covered.reshape(rows, height, columns, width).swapaxes(1, 2).reshape(rows * columns, -1)
    row, column = np.divmod(np.arange(rows * columns), columns)
    y, x = np.divmod(cells.argmax(axis=1), width)
    return 2 * np.column_stack([left + column * width + x, top + row * height + y])


def partners(
    source: Pyramid, target: Pyramid, points: Array, *, patch: int, search: int, noise: float
) -> tuple[Array, Array]:
    """Where each point's patch is found in `target`, and its correlation there.

    The coarse search looks at twice the patch's width, so that a damaged patch is placed by its surroundings.
    """
    coarse = points // COARSE
    found, _ = fvvcore.match_blocks(
        source.quarter, target.quarter, coarse, coarse, side=2 * patch // COARSE, radius=search // COARSE, floor=noise
    )
    guesses = points + COARSE * (found - coarse)
    return fvvcore.match_blocks(source.full, target.full, points, guesses, side=patch, radius=COARSE, floor=noise)


def _grid(height: int, width: int, most: int) -> tuple[int, int]:
    side = max(math.sqrt(height * width / most), 4)
    rows = min(max(int(height / side), 1), most)
    return rows, min(max(int(width / side), 1), most // rows)


def _halved(plane: Array) -> Array:
    height, width = plane.shape
    even = np.pad(plane, [(0, height % 2), (0, width % 2)], "edge") if height % 2 or width % 2 else plane
    rows = even[::2] + even[1::2]
    return np.asarray((rows[:, ::2] + rows[:, 1::2]) / 4)


def _smoothed(plane: Array) -> Array:
    padded = np.pad(plane, 1, "edge")
    rows = padded[:-2] + 2 * padded[1:-1] + padded[2:]
    return np.asarray((rows[:, :-2] + 2 * rows[:, 1:-1] + rows[:, 2:]) / 16)


def _hessian_determinant(plane: Array) -> Array:
    p = np.pad(plane, 1, "edge")
    xx = p[1:-1, :-2] + p[1:-1, 2:] - 2 * plane
    yy = p[:-2, 1:-1] + p[2:, 1:-1] - 2 * plane
    xy = (p[2:, 2:] + p[:-2, :-2] - p[2:, :-2] - p[:-2, 2:]) / 4
    return np.asarray(xx * yy - xy * xy)
