"""Sketch tokens (Lim, Zitnick and Dollár, CVPR 2013): channel features, a forest over them, and a divergence."""

from dataclasses import dataclass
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
    def _paired_leaves(self) -> Array:
        """Two classes to a word, the first half in the low bytes, and each leaf on cache lines of its own."""
        count, classes = self.leaves.shape
        half = -(-classes // _CACHE_LINE) * _CACHE_LINE // 2
        memory = np.zeros(count * half + _CACHE_LINE, np.uint16)
        pairs = memory[-memory.ctypes.data % _CACHE_LINE // 2 :][: count * half].reshape(count, half)
        pairs[:, : max(classes - half, 0)] = self.leaves[:, half:]
        pairs <<= 8
        pairs[:, :classes] |= self.leaves[:, :half]
        return pairs


@kernel
def token_channels(picture: ArrayLike) -> NDArray[np.uint8]:
    """The 29 planes that sketch tokens read, of an HxWx3 uint8 RGB picture less a margin of 20 pixels on each side.

    There are 14 channels: L, u and v; the normalised gradient and its four orientations, unblurred and at sigma 1.5;
    and that gradient at sigma 5. Their 9x9 means follow, and last a plane of zeros.
    """
    rgb = np.asarray(picture)
    if rgb.dtype != np.uint8 or rgb.shape[2:] != (3,) or min(rgb.shape[:2]) <= 2 * MARGIN:
        raise ValueError(f"picture must be uint8 RGB of over {2 * MARGIN} pixels a side, not {rgb.dtype} {rgb.shape}.")
    out = np.empty((PLANES, rgb.shape[0] - 2 * MARGIN, rgb.shape[1] - 2 * MARGIN), np.uint8)
    out[-1] = 0
    native.token_channels(np.ascontiguousarray(rgb), out)
    return out


@kernel
def forest_votes(forest: Forest, planes: ArrayLike, points: ArrayLike) -> NDArray[np.uint16]:
    """The sum of the trees' votes at each point, as (n, classes).

    `planes` is uint8. Points are whole x and y, of shape (n, 2), at least `forest.reach` inside the planes.
    """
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
    out = np.empty((len(places), 2 * forest._paired_leaves.shape[1]), np.uint16)
    nodes = forest.roots, forest.children, forest.samples.reshape(-1, 6), forest.thresholds
    native.forest_votes(*nodes, forest._paired_leaves, np.ascontiguousarray(stack), places, out)
    return out[:, : forest.leaves.shape[1]]


@kernel
def jensen_shannon(first: ArrayLike, second: ArrayLike) -> NDArray[np.float32]:
    """The divergence in bits, 0 to 1, of each row of uint16 counts from its partner. Each is divided by its sum."""
    p, q = _checks.like_planes(first=first, second=second)
    if p.dtype != np.uint16:
        raise TypeError(f"the counts must be uint16, not {np.asarray(first).dtype}.")
    out = np.empty(len(p), np.float32)
    native.jensen_shannon(p, q, out)
    return out


def _fixed(array: ArrayLike, dtype: DTypeLike, dimensions: int, name: str) -> Array:
    given = np.asarray(array)
    if given.dtype.kind in "iu" and given.ndim == dimensions and given.size:
        copy = np.frombuffer(given.astype(dtype).tobytes(), dtype).reshape(given.shape)
        if np.array_equal(copy, given):
            return copy
    raise ValueError(f"{name} must be a non-empty {dimensions}-D array of integers that fit {np.dtype(dtype)}.")
