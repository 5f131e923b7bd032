"""Square blocks around points: where they stand out, matching them by correlation, and cutting them out."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fvvcore import _checks
from fvvcore._backend import kernel
from fvvcore._native import blocks as native

MAX_SIDE = 1024


@kernel
def blob_strength(plane: ArrayLike) -> NDArray[np.float32]:
    """The magnitude of the Hessian's determinant, after a 5x5 binomial filter. Edges repeat."""
    samples = _checks.floats(_checks.plane(plane, "plane"))
    out = np.empty_like(samples)
    native.blob_strength(samples, out)
    return out


@kernel
def match_blocks(
    source: ArrayLike,
    target: ArrayLike,
    points: ArrayLike,
    guesses: ArrayLike,
    *,
    side: int,
    radius: int,
    floor: float = 1.0,
    inertia: float = 1e-3,
) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    """Where in `target` the block around each of `points` in `source` is found, and how well it correlates there.

    Points, guesses and matches are whole x and y, of shape (n, 2). A match is at most `radius` from its guess along
    each axis, and both planes repeat their edges. `floor` is added to the covariance and to both variances, so that
    two flat blocks correlate. Each pixel of city-block distance from the guess costs `inertia`, which settles ties.
    """
    first = np.ascontiguousarray(_checks.plane(source, "source"), np.float32)
    second = np.ascontiguousarray(_checks.plane(target, "target"), np.float32)
    starts, places = _positions(points, "points"), _positions(guesses, "guesses")
    _checks.same_shape(points=starts, guesses=places)
    if not (1 <= side <= MAX_SIDE and 0 <= radius <= MAX_SIDE):
        raise ValueError(f"side must be from 1 and radius from 0, both up to {MAX_SIDE}, not {side} and {radius}.")
    floor, inertia = _checks.positive(floor, "floor"), _checks.positive(inertia, "inertia")
    correlations = np.empty(len(places))
    native.match_blocks(first, second, starts, side, radius, floor, inertia, places, correlations)
    return places, correlations


@kernel
def halved_blocks(
    plane: ArrayLike, points: ArrayLike, *, side: int, subsampling: tuple[int, int] = (1, 1)
) -> NDArray[np.float32]:
    """The block around each point at half size, as (n, side, side): each sample is the mean of 2x2 pixels.

    The plane repeats its edges. If it is chroma, `subsampling` says how many pixels, down and across, a sample covers.
    """
    samples, centres = _checks.plane(plane, "plane"), _positions(points, "points")
    if not 1 <= side <= MAX_SIDE or not set(subsampling) <= {1, 2, 4}:
        raise ValueError(f"side must be from 1 to {MAX_SIDE} and subsampling 1, 2 or 4, not {side} and {subsampling}.")
    down, across = subsampling
    blocks = np.empty((len(centres), side, side), np.float32)
    native.halved_blocks(samples, centres, down // 2, across // 2, blocks)
    return blocks


def _positions(array: ArrayLike, name: str) -> NDArray[np.intp]:
    given = np.asarray(array)
    if given.dtype.kind not in "iu" or given.shape[1:] != (2,):
        raise ValueError(f"{name} must be integers of shape (n, 2), not {given.dtype} of shape {given.shape}.")
    if given.size and max(-int(given.min()), int(given.max())) >= 1 << 30:
        raise ValueError(f"{name} must be within 2**30 of the origin.")
    return np.array(given, np.intp, order="C")
