"""HOG, HOF and MBH along dense trajectories. Points and flow are as in `fvvcore.trajectories`."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fvvcore import _checks
from fvvcore._backend import kernel
from fvvcore._checks import Array
from fvvcore._native import descriptors as native
from fvvcore.trajectories import DESCRIPTOR, PATCH, STEPS, _bytes, _check_step, _floats, _points

_RECORD = 37


@kernel
def cell_histograms(grey: ArrayLike, dx: ArrayLike, dy: ArrayLike, *, roots: bool = True) -> NDArray[np.float32]:
    """HOG, HOF, MBHx and MBHy of the 16x16 cell at every eighth row and column, for `describe_step`.

    A cell has 37 values: the square roots of its 8 + 9 + 8 + 8 bins, each first raised by 0.05, and then each
    histogram's sum. Without `roots` the bins are as counted and the sums are 1/4, so `describe_step` scales nothing.
    """
    samples, flow = np.ascontiguousarray(_bytes(grey)), [np.ascontiguousarray(plane) for plane in _floats(dx=dx, dy=dy)]
    if flow[0].shape != (samples.shape[0] // 2, samples.shape[1] // 2):
        raise ValueError(f"flow of shape {flow[0].shape} is not half the size of grey of shape {samples.shape}.")
    if min(samples.shape) < PATCH:
        raise ValueError(f"descriptors need at least {PATCH}x{PATCH} samples, not a shape of {samples.shape}.")
    out = np.empty((samples.shape[0] // 8 - 1, samples.shape[1] // 8 - 1, _RECORD), np.float32)
    native.cell_histograms(samples, flow[0], flow[1], out, roots)
    return out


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

    A cohort is its paths, of shape (16, n, 2), its descriptors, and the steps that it has taken. One call for all
    gives up the interpreter's lock once, which matters as soon as another thread wants it.
    """
    grid, ends, given = _cells(cells), _points(destinations), list(cohorts)
    for paths, descriptors, step in given:
        _check_step(step)
        _check_writable(descriptors, "descriptors", (len(descriptors), DESCRIPTOR))
        _check_writable(paths, "paths", (STEPS + 1, len(descriptors), 2))
    if len(given) > STEPS or sum(len(cohort[1]) for cohort in given) != len(ends):
        raise ValueError(f"there must be at most {STEPS} cohorts, and a destination for each of their trajectories.")
    native.extend_cohorts(grid, ends, [cohort for cohort in given if len(cohort[1])])


def _cells(cells: ArrayLike) -> Array:
    grid = _checks.floats(cells)
    if grid.ndim != 3 or min(grid.shape[:2]) < 3 or grid.shape[2] != _RECORD:
        raise ValueError(f"cells must come from cell_histograms; their shape is {grid.shape}.")
    return grid


def _check_writable(array: Array, name: str, shape: tuple[int, ...]) -> None:
    if not (array.shape == shape and array.dtype == np.float32 and array.flags.carray):
        raise ValueError(f"{name} must be contiguous, writable float32 of shape {shape}.")
