"""The sketch tokens of a smoothed picture, which goes on past its edges as in a mirror."""

from fvvcore.tokens import Forest, forest_leaves, mirrored_channels
from fvvqa._typing import Array
from fvvqa.models.token_forest import REACH

PATCH = 35  # the side of the square that a token stands for


def leaves_at(forest: Forest, picture: Array, points: Array) -> Array:
    """The leaf of each tree at points of whole x and y, as (n, trees). Memory follows the box around the points."""
    parities = points.T & 1
    if forest.halved and (parities == parities[:, :1]).all():  # they read only every other row and column
        return forest_leaves(forest.halved, *planes_around(picture, points, halved=True))
    return forest_leaves(forest, *planes_around(picture, points))


def planes_around(picture: Array, points: Array, *, halved: bool = False) -> tuple[Array, Array]:
    """The channels that hold the patch of each point, and where the points are in them."""
    columns, rows = (range(along.min() - REACH, along.max() + 1 + REACH, 1 + halved) for along in points.T)
    places = points.T - [[columns.start], [rows.start]]
    return mirrored_channels(picture, rows=rows, columns=columns), (places >> halved).T
