"""Layers of a convolutional network, a few rows at a time.

*Rows* are a sequence of float arrays of one shape, (width, channels), such as one array of (height, width, channels).
A layer allocates each of its rows alone, so the next can keep the few that it still needs, and no more, without a copy.
"""

import math
import operator
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fvvcore import _checks
from fvvcore._backend import kernel
from fvvcore._checks import Array
from fvvcore._native import convolution as native

Rows = Sequence[Array] | Array
Spread = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]  # like `map`, and may use threads

_PANEL = 16  # floats in the widest vector, and in a cache line
_FILTERS = 64  # the most that the kernel takes at once
_TILE = 6  # pixels a side
_BLOCK = 6  # tiles that the kernel multiplies at once
_PART = 1 << 27  # multiplications that are worth another thread's while


class Filters:
    """A layer's weights, (filters, channels, side, side), and biases, laid out for `convolve`.

    The filters are a multiple of 64. `padding` is the number of zeros at either end of a row.

    Attributes:
        step: The side of the tiles in which outputs are computed. Bands that start at its multiples give the same
            bits as the whole picture does.
    """

    def __init__(self, weights: ArrayLike, bias: ArrayLike, *, stride: int = 1, padding: int = 0) -> None:
        self.weights, self.bias = _checks.floats(weights), _checks.floats(bias).copy()
        self.stride, self.padding, shape = operator.index(stride), operator.index(padding), self.weights.shape
        if len(shape) != 4 or 0 in shape or shape[0] % _FILTERS or shape[2] != shape[3] or self.bias.shape != shape[:1]:
            raise ValueError(
                f"weights and bias must be of shapes (n, channels, side, side) and (n,), where n is a multiple of "
                f"{_FILTERS}, not {shape} and {self.bias.shape}."
            )
        self.count, self.channels, self.side, _ = shape
        if not (1 <= self.stride <= self.side and 0 <= self.padding < self.side):
            raise ValueError(f"a stride of {stride} or a padding of {padding} does not fit a side of {self.side}.")
        tiled = self.stride == 1 and self.side in (3, 5) and self.channels % _PANEL == 0
        self.step = _TILE + 1 - self.side if tiled else 1
        panels = _aligned(self.count // _PANEL, self.side**2, self.channels * _PANEL)
        by_panel = self.weights.reshape(len(panels), _PANEL, self.channels, -1).transpose(0, 3, 2, 1)
        panels.reshape(by_panel.shape)[...] = by_panel
        self._panels = _aligned(_TILE**2, len(panels), panels.shape[2]) if tiled else panels
        if tiled:
            native.transform_filters(panels, _filter_transform(self.side), self._panels)


@kernel
def convolve(rows: Rows, filters: Filters, spread: Spread = map) -> list[Array]:
    """max(0, correlation + bias), wherever the filters fit the rows. Those are padded at their ends only."""
    if not isinstance(filters, Filters):
        raise TypeError(f"filters must be Filters, not {type(filters).__name__}.")
    given, side, step, padding = _rows(rows), filters.side, filters.step, filters.padding
    width, channels = given[0].shape
    if channels != filters.channels:
        raise ValueError(f"the filters take {filters.channels} channels, not {channels}.")
    height, width = _windows(len(given), width + 2 * padding, side, filters.stride)
    out = [_aligned(width, filters.count) for _ in range(height)]
    if step == 1:
        given = list(np.pad(given, ((0, 0), (padding, padding), (0, 0))))
        count, batch, products = height, 1, width * filters._panels.size  # of a row
    else:
        count, products = math.ceil(height / step) * math.ceil(width / step), filters._panels.size
        batch = _tiles_at_once(count, filters._panels.nbytes)
    layer, target = (native.Rows(given), filters._panels, filters.bias), native.Rows(out)

    def convolve_part(ends: tuple[int, int]) -> None:
        if step == 1:
            native.convolve_directly(*layer, side, filters.stride, target, *ends)
        else:
            native.convolve_tiles(*layer, step, padding, target, *ends, batch)

    starts = range(0, count, batch * math.ceil(_PART / (batch * products)))
    list(spread(convolve_part, list(pairwise([*starts, count]))))
    return out


@kernel
def max_pool(rows: Rows, side: int) -> list[Array]:
    """Each channel's greatest value in windows of side x side pixels, 2 apart. The channels are a multiple of 16."""
    given = _rows(rows, multiple=_PANEL)
    width, channels = given[0].shape
    height, width = _windows(len(given), width, operator.index(side), 2)
    out = [_aligned(width, channels) for _ in range(height)]
    native.max_pool(native.Rows(given), side, native.Rows(out))
    return out


@kernel
def feature_distances(reference: Rows, distorted: Rows, weights: ArrayLike) -> NDArray[np.float32]:
    """At each pixel, `sum(weights * (a / |a| - b / |b|)**2)` over the channels, which are a multiple of 16."""
    a, b, by_channel = _rows(reference, multiple=_PANEL), _rows(distorted), _checks.floats(weights)
    shapes = (len(a), *a[0].shape), (len(b), *b[0].shape)
    if shapes[0] != shapes[1] or by_channel.shape != shapes[0][2:]:
        raise ValueError(f"the shapes differ: the features are {shapes}, and the weights {by_channel.shape}.")
    out = np.empty(shapes[0][:2], np.float32)
    native.feature_distances(native.Rows(a), native.Rows(b), by_channel, out)
    return out


def _rows(rows: Rows, multiple: int = 1) -> list[Array]:
    given = [_checks.floats(row) for row in rows]
    shapes = {row.shape for row in given}
    if len(shapes) != 1 or given[0].ndim != 2 or not given[0].size or given[0].shape[1] % multiple:
        raise ValueError(f"rows must be non-empty and of one shape (width, {multiple} n), not {sorted(shapes)}.")
    return given


def _windows(height: int, width: int, side: int, stride: int) -> tuple[int, int]:
    if not 1 <= side <= min(height, width):
        raise ValueError(f"a window of {side}x{side} does not fit {width}x{height} pixels.")
    return (height - side) // stride + 1, (width - side) // stride + 1


def _tiles_at_once(tiles: int, weight_bytes: int) -> int:
    """Tiles share a pass over the weights. More of them hide the wait for large weights; fewer stay in the cache."""
    passes = max(round(tiles / (96 if weight_bytes > 1 << 24 else 48 if weight_bytes > 1 << 20 else 24)), 1)
    return math.ceil(tiles / passes / _BLOCK) * _BLOCK


def _aligned(*shape: int) -> NDArray[np.float32]:
    """An empty array that starts on a cache line, so that no vector straddles two."""
    room = np.empty(math.prod(shape) + _PANEL, np.float32)
    start = -room.ctypes.data // room.itemsize % _PANEL
    return room[start : start - _PANEL].reshape(shape)


def _filter_transform(side: int) -> Array:
    """G w G^T as a matrix on w's taps. G evaluates a filter at each point, over that point's distances to the rest."""
    points = np.array([0, 1, -1, 2, -2])
    distances = np.prod(points[:, None] - points + np.eye(len(points)), axis=1)
    g = np.vstack([np.vander(points, side, increasing=True) / distances[:, None], np.eye(side)[-1]])
    return _checks.floats(np.kron(g, g).reshape(_TILE, _TILE, -1).swapaxes(0, 1).reshape(_TILE**2, -1))  # by column
