"""HOG, HOF and MBH along dense trajectories. Points and flow are as in `fvvcore.trajectories`."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fvvcore import _checks
from fvvcore._backend import kernel
from fvvcore._checks import Array
from fvvcore._native import descriptors as native
from fvvcore.cells import RECORD, WORDS
from fvvcore.trajectories import DESCRIPTOR, DISTANCES, HISTOGRAMS, MOST_FRAMES, STEPS, _check_step, _points, _starts


@kernel
def describe_step(cells: ArrayLike, points: ArrayLike, step: int, descriptors: NDArray[np.float32]) -> None:
    """Add step 0 to 14 of some trajectories to their descriptors, of shape (n, 396), in place.

    The patch is the 2x2 cells about the point, moved to the nearest eighth pixel and into the picture. Each of its
    histograms is divided by the root of its cells' sums, to norm 1, and five steps are averaged.
    """
    grid, centres = _cells(cells), _points(points)
    _check_step(step)
    _check_writable(descriptors, "descriptors", (len(centres), DESCRIPTOR))
    native.describe_step(grid, centres, step // 5, descriptors)


@kernel
def extend_cohorts(cells: ArrayLike, destinations: ArrayLike, cohorts: Sequence[tuple[Array, Array, int]]) -> None:
    """`describe_step` for up to 15 cohorts, whose paths then go on to their rows of `destinations`, in place.

    A cohort is its paths, of shape (16, n, 2), its descriptors, and the steps that it has taken.
    """
    grid, ends, given = _cells(cells), _points(destinations), list(cohorts)
    for paths, descriptors, step in given:
        _check_step(step)
        _check_writable(descriptors, "descriptors", (len(descriptors), DESCRIPTOR))
        _check_writable(paths, "paths", (STEPS + 1, len(descriptors), 2))
    if len(given) > STEPS or sum(len(cohort[1]) for cohort in given) != len(ends):
        raise ValueError(f"there must be at most {STEPS} cohorts, and a destination for each of their trajectories.")
    for paths, descriptors, step in given:
        native.describe_step(grid, paths[step], step // 5, descriptors)
        paths[step + 1], ends = np.split(ends, [len(descriptors)])


@kernel
def structural_distances(
    a: ArrayLike, a_cells: Sequence[Array], b: ArrayLike, b_cells: Sequence[Array], starts: ArrayLike
) -> NDArray[np.float32]:
    """`descriptor_distances` of n pairs of trajectories, of shape (n, 16), with no descriptor stored.

    The paths are of shape (steps + 1, n, 2). Each clip has its `packed_cells` of some frames, and the pairs take their
    first steps in the frames `starts`.
    """
    first, second, grids = _checks.floats(a), _checks.floats(b), (_packed(a_cells), _packed(b_cells))
    if first.shape != second.shape or first.shape[2:] != (2,) or not len(grids[0]) == len(grids[1]) <= MOST_FRAMES:
        raise ValueError(
            f"paths must be of one shape (steps + 1, n, 2), with cells of up to {MOST_FRAMES} frames each."
        )
    _check_step(len(first) - 2)
    firsts = _starts(starts, first.shape[1], len(grids[0]) - (len(first) - 1))
    out = np.empty((first.shape[1], len(HISTOGRAMS) * len(DISTANCES)), np.float32)
    if len(out):
        native.structural_distances(first, grids[0], second, grids[1], firsts, out)
    return out


def _packed(cells: Sequence[Array]) -> list[Array]:
    grids = [np.ascontiguousarray(grid, np.uint32) for grid in cells]
    shape, *others = {grid.shape for grid in grids} or [()]
    if others or shape[2:] != (WORDS,) or shape[0] < 5 or shape[1] < 3:
        raise ValueError("cells must come from packed_cells, for pictures of one size.")
    return grids


def _cells(cells: ArrayLike) -> Array:
    grid = _checks.floats(cells)
    if grid.ndim != 3 or min(grid.shape[:2]) < 3 or grid.shape[2] != RECORD:
        raise ValueError(f"cells must come from cell_histograms; their shape is {grid.shape}.")
    return grid


def _check_writable(array: Array, name: str, shape: tuple[int, ...]) -> None:
    if not (array.shape == shape and array.dtype == np.float32 and array.flags.carray):
        raise ValueError(f"{name} must be contiguous, writable float32 of shape {shape}.")
