"""The steps of dense trajectories (Wang et al., IJCV 103(1), 2013).

Points are rows of (x, y). The flow `dx`, `dy` is in the picture's pixels, with one sample for each 2x2 of them.
"""

import operator

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fvvcore import _checks, _native
from fvvcore._checks import Array

STEPS = 15
PATCH = 32

# Where each histogram lies in a descriptor. Within it come thirds of the trajectory, cells by x, by y, and bins.
HISTOGRAMS = {"hog": slice(0, 96), "hof": slice(96, 204), "mbhx": slice(204, 300), "mbhy": slice(300, 396)}
DESCRIPTOR = 396
DISTANCES = ("jsd", "euclidean", "cosine", "minkowski")

_RECORD = 37


def corner_strength(grey: ArrayLike, spacing: int = 5) -> NDArray[np.float32]:
    """The smaller eigenvalue of the structure tensor (3x3 Sobel, 3x3 window) at the centre of each whole square."""
    samples = _bytes(grey)
    if operator.index(spacing) < 5:
        raise ValueError(f"spacing must be at least 5, not {spacing}.")
    out = np.empty((samples.shape[0] // spacing, samples.shape[1] // spacing), np.float32)
    _native.tracking.corner_strength(samples, spacing, out)
    return out


def follow_flow(points: ArrayLike, dx: ArrayLike, dy: ArrayLike) -> NDArray[np.float32]:
    """Each point moved by the flow at the nearest pixel of the picture."""
    start = _points(points)
    out = np.empty_like(start)
    _native.tracking.follow_flow(start, *_floats(dx=dx, dy=dy), out)
    return out


def cell_histograms(grey: ArrayLike, dx: ArrayLike, dy: ArrayLike) -> NDArray[np.float32]:
    """HOG, HOF, MBHx and MBHy of the 16x16 cell at every eighth row and column, for `describe_step`.

    A cell has 37 values: the square roots of its 8 + 9 + 8 + 8 bins, each first raised by 0.05, and then each
    histogram's sum.
    """
    samples, flow = np.ascontiguousarray(_bytes(grey)), [np.ascontiguousarray(plane) for plane in _floats(dx=dx, dy=dy)]
    if flow[0].shape != (samples.shape[0] // 2, samples.shape[1] // 2):
        raise ValueError(f"flow of shape {flow[0].shape} is not half the size of grey of shape {samples.shape}.")
    if min(samples.shape) < PATCH:
        raise ValueError(f"descriptors need at least {PATCH}x{PATCH} samples, not a shape of {samples.shape}.")
    out = np.empty((samples.shape[0] // 8 - 1, samples.shape[1] // 8 - 1, _RECORD), np.float32)
    _native.descriptors.cell_histograms(samples, flow[0], flow[1], out)
    return out


def describe_step(cells: ArrayLike, points: ArrayLike, step: int, descriptors: NDArray[np.float32]) -> None:
    """Add step 0 to 14 of some trajectories to their descriptors, of shape (n, 396), in place.

    The patch is the 2x2 cells about the point, moved to the nearest eighth pixel and into the picture. Each of its
    histograms is scaled to norm 1, and five steps are averaged.
    """
    grid, centres = _dense(cells), _points(points)
    if grid.ndim != 3 or min(grid.shape[:2]) < 3 or grid.shape[2] != _RECORD:
        raise ValueError(f"cells must come from cell_histograms; their shape is {grid.shape}.")
    if not 0 <= operator.index(step) < STEPS:
        raise ValueError(f"step must be 0 to {STEPS - 1}, not {step}.")
    fits = descriptors.shape == (len(centres), DESCRIPTOR) and descriptors.dtype == np.float32
    if not (fits and descriptors.flags.carray):
        raise ValueError(f"descriptors must be contiguous, writable float32 of shape ({len(centres)}, {DESCRIPTOR}).")
    _native.descriptors.describe_step(grid, centres, step // 5, descriptors)


def histogram_distances(a: ArrayLike, b: ArrayLike) -> NDArray[np.float32]:
    """Four distances between each two rows of non-negative numbers, of shape (n, 4).

    They are the Jensen-Shannon divergence in bits, of the rows scaled to sum 1; the Euclidean distance; the
    cosine distance; and the Minkowski distance of order 4.
    """
    first, second = _floats(a=a, b=b)
    out = np.empty((len(first), len(DISTANCES)), np.float32)
    _native.tracking.histogram_distances(first, second, out)
    return out


def _bytes(grey: ArrayLike) -> Array:
    samples = _checks.plane(grey, "grey")
    if samples.dtype != np.uint8:
        raise TypeError(f"grey must be uint8, not {samples.dtype}.")
    return samples


def _floats(**planes: ArrayLike) -> tuple[Array, Array]:
    first, second = _checks.like_planes(any_step=False, **planes)
    return first.astype(np.float32, copy=False), second.astype(np.float32, copy=False)


def _dense(array: ArrayLike) -> Array:
    samples = np.asarray(array, np.float32, order="C")
    return samples if samples.flags.aligned else samples.copy()


def _points(points: ArrayLike) -> Array:
    rows = _dense(points)
    if rows.ndim != 2 or rows.shape[1] != 2:
        raise ValueError(f"points must be of shape (n, 2), not {rows.shape}.")
    return rows
