"""Square blocks around points: where they stand out, matching them by correlation, and cutting them out."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fvvcore import _checks
from fvvcore._backend import kernel
from fvvcore._native import blocks as native

MAX_SIDE = 1024
INERTIA = 1e-3
COARSEST = 8  # how many times smaller the level of the wide search is
CONTEXT = 16  # the side of its blocks: far wider than a patch, so that a damaged patch is placed by its surroundings


@kernel
def coarse_levels(plane: ArrayLike) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """The plane at half and at an eighth of its size, by means of 2x2 samples. Edges repeat.

    A 3x3 binomial filter comes before the last halving.
    """
    samples = _checks.plane(plane, "plane")
    half, eighth = (np.empty([-(-side // times) for side in samples.shape], np.float32) for times in (2, 8))
    native.coarse_levels(samples, half, eighth)
    return half, eighth


@kernel
def cell_peaks(plane: ArrayLike, *, rows: int, columns: int) -> NDArray[np.intp]:
    """The x and y of the first greatest sample in each cell of a centred grid, as (rows, columns, 2).

    The cells are alike, and as large as they can be.
    """
    samples = _checks.floats(_checks.plane(plane, "plane"))
    if not (1 <= rows <= samples.shape[0] and 1 <= columns <= samples.shape[1]):
        raise ValueError(f"a plane of shape {samples.shape} has no room for {rows} rows and {columns} columns.")
    out = np.empty((rows, columns, 2), np.intp)
    native.cell_peaks(samples, out)
    return out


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
    inertia: float = INERTIA,
) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    """Where in `target` the block around each of `points` in `source` is found, and how well it correlates there.

    Points, guesses and matches are whole x and y, of shape (n, 2). A match is at most `radius` from its guess along
    each axis, and both planes repeat their edges. `floor` is added to the covariance and to both variances, so that
    two flat blocks correlate. Each pixel of city-block distance from the guess costs `inertia`, which settles ties.
    """
    first, second = _checks.plane(source, "source"), _checks.plane(target, "target")
    starts, places = _positions(points, "points"), _positions(guesses, "guesses")
    _checks.same_shape(points=starts, guesses=places)
    if not (1 <= side <= MAX_SIDE and 0 <= radius <= MAX_SIDE):
        raise ValueError(f"side must be from 1 and radius from 0, both up to {MAX_SIDE}, not {side} and {radius}.")
    floor, inertia = _checks.positive(floor, "floor"), _checks.positive(inertia, "inertia")
    correlations = np.empty(len(places))
    native.match_blocks(first, second, starts, side, radius, floor, inertia, places, correlations)
    return places, correlations


@kernel
def partners(
    source: Sequence[ArrayLike],
    target: Sequence[ArrayLike],
    grid: ArrayLike,
    *,
    patch: int,
    search: int,
    noise: float,
    sharing: int = 1,
) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    """Where the patch of each point of `grid` is found in `target`, as (n, 2), and its correlation there.

    Each picture is a plane and its two `coarse_levels`, which `match_blocks` searches from coarse to fine with `noise`
    as its floor. A point that moves otherwise than its neighbours in the grid, (rows, columns, 2), tries their way too.
    Each square of `sharing` points a side has one wide search, which suits a grid that is much finer than its blocks.
    """
    points = np.asarray(grid)
    if points.shape[2:] != (2,) or not points.size:
        raise ValueError(f"grid must be of shape (rows, columns, 2), not {points.shape}.")
    if not (2 <= patch <= MAX_SIDE and 0 <= search <= MAX_SIDE and sharing >= 1):
        raise ValueError(
            f"patch must be from 2 and search from 0, both up to {MAX_SIDE}, and sharing from 1 up, "
            f"not {patch}, {search} and {sharing}."
        )
    sizes = (patch, 1), (patch // 2, COARSEST // 2), (CONTEXT, search // COARSEST)
    levels = [
        (_checks.plane(first, "source"), _checks.plane(second, "target"), *size)
        for first, second, size in zip(source, target, sizes, strict=True)
    ]
    starts = _positions(points.reshape(-1, 2), "grid")
    places, correlations = np.empty((2, *starts.shape), np.intp), np.empty(len(starts))
    floor = _checks.positive(noise, "noise")
    native.partners(levels, starts.reshape(points.shape), sharing, floor, INERTIA, places, correlations)
    return places[1], correlations


@kernel
def halved_blocks(
    plane: ArrayLike, points: ArrayLike, *, side: int, subsampling: tuple[int, int] = (1, 1)
) -> NDArray[np.float32]:
    """The block around each point at half size, as (n, side, side): each sample is the mean of 2x2 pixels.

    The plane repeats its edges. If it is chroma, `subsampling` says how many pixels, down and across, a sample covers.
    """
    return _halved([plane], points, side, [subsampling], 1)[:, 0]


@kernel
def halved_patches(
    planes: Sequence[ArrayLike], points: ArrayLike, *, side: int, subsampling: tuple[int, int], gain: float
) -> NDArray[np.float32]:
    """`halved_blocks` of luma and of two planes of chroma, times `gain`, as (n, 3, side, side)."""
    return _halved(planes, points, side, [(1, 1), subsampling, subsampling], gain)


def _halved(
    planes: Sequence[ArrayLike], points: ArrayLike, side: int, subsamplings: list[tuple[int, int]], gain: float
) -> NDArray[np.float32]:
    centres = _positions(points, "points")
    if not 1 <= side <= MAX_SIDE or not set(subsamplings[-1]) <= {1, 2, 4}:
        raise ValueError(
            f"side must be from 1 to {MAX_SIDE} and subsampling 1, 2 or 4, not {side} and {subsamplings[-1]}."
        )
    blocks = np.empty((len(centres), len(subsamplings), side, side), np.float32)
    for k, (plane, (down, across)) in enumerate(zip(planes, subsamplings, strict=True)):
        native.halved_blocks(_checks.plane(plane, "plane"), centres, down // 2, across // 2, gain, blocks[:, k])
    return blocks


def _positions(array: ArrayLike, name: str) -> NDArray[np.intp]:
    given = np.asarray(array)
    if given.dtype.kind not in "iu" or given.shape[1:] != (2,):
        raise ValueError(f"{name} must be integers of shape (n, 2), not {given.dtype} of shape {given.shape}.")
    positions = np.array(np.minimum(given, 1 << 30) if given.dtype.char in "LQ" else given, np.intp, order="C")
    if not native.are_within(positions, 1 << 30):
        raise ValueError(f"{name} must be within 2**30 of the origin.")
    return positions
