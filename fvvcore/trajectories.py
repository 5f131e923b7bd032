"""The steps of dense trajectories (Wang et al., IJCV 103(1), 2013).

Points are rows of (x, y). The flow `dx`, `dy` is in the picture's pixels, with one sample for each 2x2 of them.
"""

import operator
from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fvvcore import _checks
from fvvcore._backend import kernel
from fvvcore._checks import Allocator, Array
from fvvcore._native import trajectories as native
from fvvcore.resampling import MOST_LEVELS

STEPS = 15
PATCH = 32
MOST_FRAMES = 32  # that the trajectories of one call may span

# Where each histogram lies in a descriptor. Within it come thirds of the trajectory, cells by x, by y, and bins.
HISTOGRAMS = {"hog": slice(0, 96), "hof": slice(96, 204), "mbhx": slice(204, 300), "mbhy": slice(300, 396)}
DESCRIPTOR = 396
DISTANCES = ("jsd", "euclidean", "cosine", "minkowski")


@kernel
def corner_strength(grey: ArrayLike, spacing: int = 5) -> NDArray[np.float32]:
    """The smaller eigenvalue of the structure tensor (3x3 Sobel, 3x3 window) at the centre of each whole square."""
    samples = _bytes(grey)
    if operator.index(spacing) < 5:
        raise ValueError(f"spacing must be at least 5, not {spacing}.")
    out = np.empty((samples.shape[0] // spacing, samples.shape[1] // spacing), np.float32)
    native.corner_strength(samples, spacing, out)
    return out


@kernel
def vacant_squares(corners: ArrayLike, points: ArrayLike, spacing: int, least: float) -> NDArray[np.intp]:
    """The centres of the squares that hold no point, and whose `corner_strength` is above `least` of the greatest."""
    return _vacancies([corners], [points], spacing, least)[0]


@kernel
def seed_points(
    corners: Sequence[ArrayLike], live: Sequence[ArrayLike], spacing: int, least: float
) -> list[NDArray[np.float32]]:
    """`vacant_squares` at each scale."""
    centres, bounds = _vacancies(corners, live, spacing, least)
    seeds = centres.astype(np.float32)
    return [seeds[first:end] for first, end in pairwise(bounds)]


@kernel
def follow_flow(points: ArrayLike, dx: ArrayLike, dy: ArrayLike) -> NDArray[np.float32]:
    """Each point moved by the flow at the nearest pixel of the picture."""
    return advance_points([points], [np.empty((0, 2))], [_floats(dx=dx, dy=dy)])[0]


@kernel
def advance_points(
    live: Sequence[ArrayLike], seeds: Sequence[ArrayLike], flows: Sequence[ArrayLike], *, empty: Allocator = np.empty
) -> list[NDArray[np.float32]]:
    """At each scale, `follow_flow` of the live points and then the seeds, in one array. A flow is (2, H, W).

    The arrays are parts of one that `empty` gives.
    """
    old, new = list(map(_points, live)), list(map(_points, seeds))
    fields = [_checks.stack(flow, "flow", 2) for flow in flows]
    if not len(old) == len(new) == len(fields) <= MOST_LEVELS:
        raise ValueError(f"each of up to {MOST_LEVELS} scales needs its live points, its seeds and its flow.")
    bounds = [0, *accumulate(len(a) + len(b) for a, b in zip(old, new, strict=True))]
    whole = _checks.allocated(empty, (bounds[-1], 2), np.float32)
    out = [whole[first:end] for first, end in pairwise(bounds)]
    native.advance_points(old, new, fields, out)
    return out


@kernel
def traced_paths(
    seeds: ArrayLike, starts: ArrayLike, destinations: Sequence[ArrayLike], offsets: Sequence[int], steps: int
) -> NDArray[np.float32]:
    """The paths from n seeds, of shape (steps + 1, n, 2), out of what `advance_points` gave in several frames.

    Seed i first moves in frame `starts[i]`, and frame t takes it to `destinations[t][offsets[t] + i]`.
    """
    _check_step(steps - 1)
    origins, frames, shifts = _points(seeds), list(map(_points, destinations)), list(map(operator.index, offsets))
    if not len(frames) == len(shifts) <= MOST_FRAMES:
        raise ValueError(f"there must be at most {MOST_FRAMES} frames of destinations, and an offset for each.")
    out = np.empty((steps + 1, len(origins), 2), np.float32)
    out[0] = origins
    if not native.traced_paths(_starts(starts, len(origins), len(frames) - steps), frames, shifts, out):
        raise ValueError("an offset leads outside its frame's destinations.")
    return out


@kernel
def histogram_distances(a: ArrayLike, b: ArrayLike) -> NDArray[np.float32]:
    """Four distances between each two rows of non-negative numbers, of shape (n, 4).

    They are the Jensen-Shannon divergence in bits, of the rows scaled to sum 1; the Euclidean distance; the
    cosine distance; and the Minkowski distance of order 4.
    """
    first, second = _floats(a=a, b=b)
    out = np.empty((len(first), len(DISTANCES)), np.float32)
    native.histogram_distances(first, second, out)
    return out


@kernel
def descriptor_distances(
    a: ArrayLike, rows: ArrayLike, b: ArrayLike, partners: ArrayLike, steps: int = STEPS
) -> NDArray[np.float32]:
    """`histogram_distances` of HOG, HOF, MBHx and MBHy between `a[rows]` and `b[partners]`, of shape (n, 16).

    Only the thirds that trajectories of `steps` steps have begun are compared.
    """
    _check_step(steps - 1)
    tables = _checks.floats(a), _checks.floats(b)
    picks = [
        np.require(np.asarray(each).astype(np.intp, casting="safe"), None, ["C", "A"]) for each in (rows, partners)
    ]
    for table, picked in zip(tables, picks, strict=True):
        if table.shape[1:] != (DESCRIPTOR,) or picked.shape != (picks[0].size,):
            raise ValueError(f"descriptors must be of shape (n, {DESCRIPTOR}), with as many rows as partners.")
        if picked.view(np.uintp).max(initial=0) >= len(table) and picked.size:
            raise ValueError(f"a row is not among the {len(table)} descriptors.")
    out = np.empty((len(picks[0]), len(HISTOGRAMS) * len(DISTANCES)), np.float32)
    native.descriptor_distances(tables[0], picks[0], tables[1], picks[1], -(-steps // 5), out)
    return out


@kernel
def share_by_step(a: ArrayLike, b: ArrayLike, costs: ArrayLike) -> NDArray[np.float64]:
    """The sums of n pairs' costs, of shape (n, k), as (steps, k): each goes to the steps in which its paths disagree.

    The paths are of shape (steps + 1, n, 2).
    """
    paths = _checks.floats(a)
    return share_by_frame(paths, b, costs, np.zeros(paths.shape[1:2], np.uint8), len(paths) - 1)


@kernel
def share_by_frame(a: ArrayLike, b: ArrayLike, costs: ArrayLike, starts: ArrayLike, frames: int) -> NDArray[np.float64]:
    """`share_by_step` as (frames, k), of pairs that take their first steps in the frames `starts`."""
    first, second, rows = _checks.floats(a), _checks.floats(b), np.array(costs, np.float64, order="C")
    if rows.ndim != 2 or not rows.shape[1] or first.shape[1:] != (len(rows), 2) or second.shape != first.shape:
        raise ValueError(f"costs of shape {rows.shape} are no rows for paths of {first.shape} and {second.shape}.")
    _check_step(len(first) - 2)
    firsts = _starts(starts, len(rows), frames - (len(first) - 1))
    out = np.zeros((frames, rows.shape[1]))
    native.share_by_frame(first, second, rows, firsts, out)
    return out


def _starts(starts: ArrayLike, count: int, latest: int) -> Array:
    frames = np.asarray(starts).astype(np.uint8, "C", "safe", copy=False)
    if frames.shape != (count,) or not 0 <= latest <= MOST_FRAMES or not native.is_at_most(frames, latest):
        raise ValueError(f"each of the {count} paths needs a start, from which its steps lie within the frames.")
    return frames


def _vacancies(
    corners: Sequence[ArrayLike], live: Sequence[ArrayLike], spacing: int, least: float
) -> tuple[NDArray[np.intp], list[int]]:
    """Those of all scales, and the bounds between the scales."""
    strengths, points = list(map(_checks.floats, corners)), list(map(_points, live))
    if {each.ndim for each in strengths} != {2} or not 1 <= operator.index(spacing) <= 1 << 16:
        shapes = ", ".join(str(each.shape) for each in strengths)
        raise ValueError(f"corners must be 2-D and spacing from 1 to 65536, not {shapes} and {spacing}.")
    if not len(strengths) == len(points) <= MOST_LEVELS:
        raise ValueError(f"each of up to {MOST_LEVELS} scales needs its corners and its live points.")
    size = sum(each.size for each in strengths)
    out = np.empty((size, 2), np.intp)
    bounds = native.vacant_squares(strengths, points, spacing, least, np.empty(size, np.uint8), out)
    return out[: bounds[-1]], bounds


def _check_step(step: int) -> None:
    if not 0 <= operator.index(step) < STEPS:
        raise ValueError(f"step must be 0 to {STEPS - 1}, not {step}.")


def _bytes(grey: ArrayLike) -> Array:
    samples = _checks.plane(grey, "grey")
    if samples.dtype != np.uint8:
        raise TypeError(f"grey must be uint8, not {samples.dtype}.")
    return samples


def _floats(**planes: ArrayLike) -> tuple[Array, Array]:
    first, second = _checks.like_planes(any_step=False, **planes)
    return first.astype(np.float32, copy=False), second.astype(np.float32, copy=False)


def _points(points: ArrayLike) -> Array:
    rows = _checks.floats(points)
    if rows.ndim != 2 or rows.shape[1] != 2:
        raise ValueError(f"points must be of shape (n, 2), not {rows.shape}.")
    return rows
