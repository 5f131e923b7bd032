"""The elastic distance between plane curves (Srivastava et al. 2011, doi:10.1109/TPAMI.2010.184)."""

import operator

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fvvcore import _checks
from fvvcore._backend import kernel
from fvvcore._checks import Array
from fvvcore._native import elastic as native

LONGEST_STEP = 6
FEWEST_SEGMENTS, MOST_SEGMENTS = 15, 200
MOST_STEPS = 15  # of a path


@kernel
def elastic_distance(
    a: ArrayLike,
    b: ArrayLike,
    closed: bool = False,
    scale: bool = False,
    rotation: bool = False,
    *,
    segments: int | None = None,
    longest_step: int = LONGEST_STEP,
) -> float:
    """The L2 distance between two curves' square-root velocity functions, under the best reparameterisation.

    It ignores translation and pace, and measures stretching and bending: parallel lines of lengths 4 and 9 are
    1 apart. For curves of length 1, a distance d is the angle `2 * asin(d / 2)` on the sphere of shapes.

    Args:
        a: A polyline of shape (n, 2).
        b: Another, with any number of points.
        closed: Join the ends, and search the start point too. The first point may be repeated or not.
        scale: Scale both to length 1.
        rotation: Turn `b` as fits best. Reflection and reversal are not searched.
        segments: Both are first cut into this many pieces of equal length, up to 200. By default as many as the
            finer has, and at least 15. The time grows with its square, or its cube for closed curves.
        longest_step: The steepest slope of the warp, from 1 to 6. Less is quicker.
    """
    pair = np.asarray(a)[None], np.asarray(b)[None]
    return float(elastic_distances(*pair, closed, scale, rotation, segments=segments, longest_step=longest_step)[0])


@kernel
def elastic_distances(
    a: ArrayLike,
    b: ArrayLike,
    closed: bool = False,
    scale: bool = False,
    rotation: bool = False,
    *,
    segments: int | None = None,
    longest_step: int = LONGEST_STEP,
) -> NDArray[np.float64]:
    """`elastic_distance` of each pair in two batches of shape (m, n, 2), many pairs at a time."""
    first, second = _curves(a, "a"), _curves(b, "b")
    if len(first) != len(second):
        raise ValueError(f"a has {len(first)} curves, but b has {len(second)}.")
    segments = default_segments(first, second, closed) if segments is None else operator.index(segments)
    if not (1 <= segments <= MOST_SEGMENTS and 1 <= operator.index(longest_step) <= LONGEST_STEP):
        raise ValueError(f"segments must be 1 to {MOST_SEGMENTS}, and longest_step 1 to {LONGEST_STEP}.")
    out = np.empty(len(first))
    native.elastic_distances(first, second, closed, scale, rotation, segments, longest_step, out)
    return out


@kernel
def path_distances(a: ArrayLike, b: ArrayLike, *, longest_step: int = LONGEST_STEP) -> NDArray[np.float32]:
    """`elastic_distances` of short open paths, in single precision and with a segment for each step.

    They are of shape (steps + 1, n, 2), so that a vector holds a point of several.
    """
    first, second = _checks.floats(a), _checks.floats(b)
    if first.shape != second.shape or first.shape[2:] != (2,) or not 1 <= len(first) - 1 <= MOST_STEPS:
        raise ValueError(f"paths must be of one shape (2 to 16, n, 2), not {first.shape} and {second.shape}.")
    if not 1 <= operator.index(longest_step) <= LONGEST_STEP:
        raise ValueError(f"longest_step must be 1 to {LONGEST_STEP}.")
    out = np.empty(first.shape[1], np.float32)
    native.path_distances(first, second, longest_step, out)
    return out


def default_segments(a: Array, b: Array, closed: bool) -> int:
    counts = [curves.shape[1] - (not closed or np.array_equal(curves[:, 0], curves[:, -1])) for curves in (a, b)]
    return int(min(max(*counts, FEWEST_SEGMENTS), MOST_SEGMENTS))


def _curves(batch: ArrayLike, name: str) -> Array:
    curves = np.asarray(batch)
    if curves.dtype.kind not in "uif" or curves.ndim != 3 or curves.shape[1] < 2 or curves.shape[2] != 2:
        raise ValueError(f"a curve is 2 or more real points, of shape (n, 2); {name} has {curves.shape[1:]}.")
    curves = np.require(curves, np.float64, ["C", "A"])
    if curves.size and not -1e100 < curves.min() <= curves.max() < 1e100:
        raise ValueError(f"{name} holds NaN or infinity.")
    return curves
