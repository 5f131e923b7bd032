"""Sketch tokens (Lim, Zitnick and Dollár, CVPR 2013): channel features, a forest over them, and a divergence."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from fvvcore import _checks
from fvvcore._backend import kernel
from fvvcore._checks import Array
from fvvcore._native import tokens as native

CHANNELS = 14
PLANES = 2 * CHANNELS + 1
MARGIN = 20
WHOLE_VOTE = 255
MAX_TREES = 65535 // WHOLE_VOTE
_CACHE_LINE = 64  # and the widest vector
_READ_AHEAD = 3  # rows of votes, which vectors may load past the one that they add
_FARTHEST = 1 << 30
_ARRAYS = {
    "roots": (np.int32, 1),
    "children": (np.int32, 1),
    "samples": (np.int8, 3),
    "thresholds": (np.int16, 1),
    "leaves": (np.uint8, 2),
}


@dataclass(frozen=True, eq=False, kw_only=True)
class Forest:
    """Decision trees over the planes around a point. The arrays are checked and copied, and cannot change.

    A node takes two samples, each a plane, dy and dx, so `samples` is (nodes, 2, 3). It sends a point to the node
    `children[node]` if the first less the second is at most its threshold, and otherwise to the node after that.
    Children come later than their parent. A negative child marks a leaf, whose vote for each class, out of 255, is
    `leaves[~child]`.
    """

    roots: Array
    children: Array
    samples: Array
    thresholds: Array
    leaves: Array

    def __post_init__(self) -> None:
        for name, (dtype, dimensions) in _ARRAYS.items():
            object.__setattr__(self, name, _fixed(getattr(self, name), dtype, dimensions, name))
        nodes = len(self.children)
        if self.samples.shape != (nodes, 2, 3) or len(self.thresholds) != nodes:
            raise ValueError(f"{nodes} nodes need as many thresholds, and samples of shape ({nodes}, 2, 3).")
        if len(self.roots) > MAX_TREES or self.roots.min() < 0 or self.roots.max() >= nodes:
            raise ValueError(f"roots must be at most {MAX_TREES} of the {nodes} nodes.")
        later = (np.arange(nodes) < self.children) & (self.children < nodes - 1)
        if not np.where(self.children < 0, ~self.children < len(self.leaves), later).all():
            raise ValueError("children must name two later nodes, or a row of leaves.")
        if self.samples[..., 0].min() < 0:
            raise ValueError("samples must not name a negative plane.")

    @cached_property
    def planes(self) -> int:
        """How many it reads."""
        return int(self.samples[..., 0].max()) + 1

    @cached_property
    def reach(self) -> int:
        """How far from a point it reads, along either axis."""
        return max(-int(self.samples[..., 1:].min()), int(self.samples[..., 1:].max()))

    @cached_property
    def halved(self) -> "Forest | None":
        """The same trees over every other row and column of the planes, if they read no others."""
        return None if (self.samples[..., 1:] % 2).any() else replace(self, samples=self.samples // (1, 2, 2))

    @cached_property
    def _totals(self) -> Array:
        return np.asarray(self.leaves.sum(axis=1, dtype=np.intp))

    @cached_property
    def _votes(self) -> Array:
        """`leaves`, each on cache lines of its own."""
        count, classes = self.leaves.shape
        rows, pitch = count + _READ_AHEAD, -(-classes // _CACHE_LINE) * _CACHE_LINE
        memory = np.zeros(rows * pitch + _CACHE_LINE, np.uint8)
        votes = memory[-memory.ctypes.data % _CACHE_LINE :][: rows * pitch].reshape(rows, pitch)
        votes[:count, :classes] = self.leaves
        return votes


@kernel
def token_channels(picture: ArrayLike) -> NDArray[np.uint8]:
    """The 29 planes that sketch tokens read, of an HxWx3 uint8 RGB picture less a margin of 20 pixels on each side.

    There are 14 channels: L, u and v; the normalised gradient and its four orientations, unblurred and at sigma 1.5;
    and that gradient at sigma 5. Their 9x9 means follow, and last a plane of zeros.
    """
    rgb = np.asarray(picture)
    if rgb.dtype != np.uint8 or rgb.shape[2:] != (3,) or min(rgb.shape[:2]) <= 2 * MARGIN:
        raise ValueError(f"picture must be uint8 RGB of over {2 * MARGIN} pixels a side, not {rgb.dtype} {rgb.shape}.")
    return _channels(rgb, range(MARGIN, rgb.shape[0] - MARGIN), range(MARGIN, rgb.shape[1] - MARGIN))


@kernel
def mirrored_channels(picture: ArrayLike, *, rows: range, columns: range) -> NDArray[np.uint8]:
    """`token_channels` at any rows and columns of a picture that goes on past its edges as in a mirror."""
    rgb = np.asarray(picture)
    if rgb.dtype != np.uint8 or rgb.shape[2:] != (3,) or not rgb.size:
        raise ValueError(f"picture must be uint8 RGB, not {rgb.dtype} {rgb.shape}.")
    for span in rows, columns:
        if not (isinstance(span, range) and -_FARTHEST < span.start < span.stop < _FARTHEST):
            raise ValueError(f"rows and columns must be non-empty ranges within 2**30 of 0, not {span}.")
    if (rows.step, columns.step) not in [(1, 1), (2, 2)]:
        raise ValueError(f"rows and columns must both have a step of 1 or 2, not {rows.step} and {columns.step}.")
    return _channels(rgb, rows, columns)


@kernel
def forest_votes(forest: Forest, planes: ArrayLike, points: ArrayLike) -> NDArray[np.uint16]:
    """The sum of the trees' votes at each point, as (n, classes).

    `planes` is uint8. Points are whole x and y, of shape (n, 2), at least `forest.reach` inside the planes.
    """
    leaves = _leaves_reached(forest, planes, points)
    out = np.empty((len(leaves), forest.leaves.shape[1]), np.uint16)
    native.add_votes(forest._votes, leaves, out)
    return out


@kernel
def forest_leaves(forest: Forest, planes: ArrayLike, points: ArrayLike) -> NDArray[np.int32]:
    """The row of `forest.leaves` that each point reaches in each tree, as (n, trees). See `forest_votes`."""
    return _leaves_reached(forest, planes, points)


@kernel
def leaf_divergences(forest: Forest, first: ArrayLike, second: ArrayLike) -> NDArray[np.float32]:
    """`jensen_shannon` of the votes of two results of `forest_leaves`, which are never stored."""
    one, other = (_rows_of_leaves(forest, leaves) for leaves in (first, second))
    _checks.same_shape(first=one, second=other)
    out = np.empty(len(one), np.float32)
    native.leaf_divergences(forest._votes, forest._totals, forest.leaves.shape[1], one, other, out)
    return out


@kernel
def jensen_shannon(first: ArrayLike, second: ArrayLike) -> NDArray[np.float32]:
    """The divergence in bits, 0 to 1, of each row of uint16 counts from its partner. Each is divided by its sum."""
    p, q = _checks.like_planes(first=first, second=second)
    if p.dtype != np.uint16:
        raise TypeError(f"the counts must be uint16, not {np.asarray(first).dtype}.")
    out = np.empty(len(p), np.float32)
    native.jensen_shannon(p, q, out)
    return out


def _channels(rgb: Array, rows: range, columns: range) -> NDArray[np.uint8]:
    out = np.empty((PLANES, len(rows), len(columns)), np.uint8)
    out[-1] = 0
    native.token_channels(np.ascontiguousarray(rgb), rows.start, columns.start, rows.step, out)
    return out


def _leaves_reached(forest: Forest, planes: ArrayLike, points: ArrayLike) -> NDArray[np.int32]:
    stack, places = np.asarray(planes), np.asarray(points)
    if stack.dtype != np.uint8 or stack.ndim != 3 or len(stack) < forest.planes or stack.size >= 1 << 31:
        raise ValueError(
            f"planes must be {forest.planes} or more of uint8, below 2 GB, not {stack.dtype} {stack.shape}."
        )
    if places.dtype.kind not in "iu" or places.shape[1:] != (2,):
        raise ValueError(f"points must be integers of shape (n, 2), not {places.dtype} of shape {places.shape}.")
    places = np.array(places, np.intp, order="C")
    if len(places) and (
        places.min() < forest.reach or any(places[:, k].max() >= stack.shape[2 - k] - forest.reach for k in (0, 1))
    ):
        raise ValueError(f"points must lie at least {forest.reach} pixels inside the planes.")
    out = np.empty((len(places), len(forest.roots)), np.int32)
    nodes = forest.roots, forest.children, forest.samples.reshape(-1, 6), forest.thresholds
    native.forest_leaves(*nodes, np.ascontiguousarray(stack), places, out)
    return out


def _rows_of_leaves(forest: Forest, leaves: ArrayLike) -> NDArray[np.int32]:
    rows = np.asarray(leaves)
    if rows.dtype.kind not in "iu" or rows.shape[1:] != forest.roots.shape:
        raise ValueError(f"leaves must be integers of shape (n, {len(forest.roots)}), not {rows.dtype} {rows.shape}.")
    if rows.size and (rows.min() < 0 or rows.max() >= len(forest.leaves)):
        raise ValueError(f"leaves must be among the forest's {len(forest.leaves)}.")
    return np.require(rows, np.int32, ["C", "A"])


def _fixed(array: ArrayLike, dtype: DTypeLike, dimensions: int, name: str) -> Array:
    given = np.asarray(array)
    if given.dtype.kind in "iu" and given.ndim == dimensions and given.size:
        copy = np.frombuffer(given.astype(dtype).tobytes(), dtype).reshape(given.shape)
        if np.array_equal(copy, given):
            return copy
    raise ValueError(f"{name} must be a non-empty {dimensions}-D array of integers that fit {np.dtype(dtype)}.")
