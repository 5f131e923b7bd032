"""The sketch tokens of a smoothed picture, which goes on past its edges as in a mirror."""

from fvvcore.tokens import Forest, forest_leaves, mirrored_channels
from fvvqa._typing import Array
from fvvqa.models.token_forest import REACH

PATCH = 35  # the side of the square that a token stands for


def leaves_at(forest: Forest, picture: Array, points: Array) -> Array:
    """The leaf of each tree at points of whole x and y, as (n, trees). Memory follows the box around the points."""
    if forest.halved and not ((points ^ points[0]) & 1).any():  # they read only every other row and column
        return forest_leaves(forest.halved, *planes_around(picture, points, step=2))
    return forest_leaves(forest, *planes_around(picture, points))


def planes_around(picture: Array, points: Array, step: int = 1) -> tuple[Array, Array]:
    """The channels that hold the patch of each point, and where the points are in them."""
    columns, rows = (range(along.min() - REACH, along.max() + 1 + REACH, step) for along in points.T)
    return mirrored_channels(picture, rows=rows, columns=columns), (points - (columns.start, rows.start)) // step
