"""Determinant-of-Hessian key points, and the pyramid in which `fvvcore.blocks.partners` finds them again."""

import math
from typing import NamedTuple

import fvvcore
from fvvcore.blocks import cell_peaks, coarse_levels
from fvvqa._typing import Array

LEAST_CELL = 4  # in pixels of the half-size level


class Pyramid(NamedTuple):
    whole: Array
    half: Array
    eighth: Array


def pyramid(luma: Array) -> Pyramid:
    return Pyramid(luma, *coarse_levels(luma))


def key_points(picture: Pyramid, most: int) -> Array:
    """Whole x and y of the strongest blob or saddle in each of at most `most` cells, as (rows, columns, 2)."""
    strength = fvvcore.blob_strength(picture.half)
    rows, columns = _grid(strength.shape[0], strength.shape[1], most)
    return 2 * cell_peaks(strength, rows=rows, columns=columns) + 1


def _grid(height: int, width: int, most: int) -> tuple[int, int]:
    side = max(math.sqrt(height * width / most), LEAST_CELL)
    rows = min(max(int(height / side), 1), most)
    return rows, min(max(int(width / side), 1), most // rows)
