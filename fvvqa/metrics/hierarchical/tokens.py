"""The sketch tokens of a smoothed picture, which goes on past its edges as in a mirror."""

import numpy as np

from fvvcore.tokens import MARGIN, Forest, forest_votes, token_channels
from fvvqa._typing import Array
from fvvqa.models.token_forest import REACH

PATCH = 35  # the side of the square that a token stands for


def votes_at(forest: Forest, picture: Array, points: Array) -> Array:
    """The votes for each class at points of whole x and y, as (n, classes). Memory follows the box around them."""
    planes, places = planes_around(picture, points)
    return forest_votes(forest, planes, places)


def planes_around(picture: Array, points: Array) -> tuple[Array, Array]:
    """The channels that hold the patch of each point, and where the points are in them."""
    x, y = points.T
    left, top, border = x.min(), y.min(), REACH + MARGIN
    region = _mirrored(picture, (top - border, y.max() + 1 + border), (left - border, x.max() + 1 + border))
    return token_channels(region), points - (left - REACH, top - REACH)


def _mirrored(picture: Array, rows: tuple[int, int], columns: tuple[int, int]) -> Array:
    """The part between two pairs of bounds, which overlaps the picture."""
    (top, bottom), (left, right), (height, width, _) = rows, columns, picture.shape
    inside = picture[max(top, 0) : bottom, max(left, 0) : right]
    outside = (max(-top, 0), max(bottom - height, 0)), (max(-left, 0), max(right - width, 0)), (0, 0)
    return np.pad(inside, outside, "symmetric")
