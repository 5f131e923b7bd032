"""Twins of `fvvcore.cells`."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from fvvcore._checks import Allocator, Array
from fvvcore.cells import WORDS

STILL, PRIOR = 0.4, 0.05
ENDS = 8, 17, 25, 33  # of the histograms in a cell
_BIAS = 123 << 12  # of a short float's exponent, against a float's


def cell_histograms(grey: ArrayLike, dx: ArrayLike, dy: ArrayLike, *, roots: bool = True) -> Array:
    flow = np.asarray(dx, np.float64) + 1j * np.asarray(dy, np.float64)
    still = np.abs(flow) <= STILL
    hof = np.dstack([_binned(np.where(still, 0, flow)), still])
    of_flow = [hof, _binned(_gradient(dx) / 2), _binned(_gradient(dy) / 2)]
    pixels = [_binned(_gradient(grey)), *(bins.repeat(2, axis=0).repeat(2, axis=1) for bins in of_flow)]
    cells = [sliding_window_view(bins, (16, 16), (0, 1))[::8, ::8].sum(axis=(3, 4)) for bins in pixels]
    if not roots:
        return np.dstack([*cells, np.full((*cells[0].shape[:2], len(cells)), 1 / 4)])
    cells = [bins + PRIOR for bins in cells]
    return np.dstack([*map(np.sqrt, cells), *(bins.sum(axis=2) for bins in cells)])


def packed_cells(greys: Sequence[ArrayLike], flows: Sequence[ArrayLike], *, empty: Allocator = np.empty) -> list[Array]:
    return [_packed(cell_histograms(grey, *np.asarray(flow))) for grey, flow in zip(greys, flows, strict=True)]


def unpacked(packed: Array) -> tuple[Array, Array]:
    """Each cell's roots by histogram and bin, and each patch's 8 values."""
    rows, columns = 2 * len(packed) // 3, packed.shape[1]
    shorts = np.dstack([packed[:rows] & 0xFFFF, packed[:rows] >> 16]).reshape(rows, columns, 8, 4)
    patches = packed[rows:].view(np.float32).ravel()[: (rows - 2) * (columns - 2) * 8]
    return (shorts + _BIAS << 11).view(np.float32).swapaxes(2, 3), patches.reshape(rows - 2, columns - 2, 8)


def _packed(cells: Array) -> Array:
    *histograms, sums = np.split(cells, ENDS, axis=2)
    roots = np.stack([histogram[..., :8] for histogram in histograms], axis=3).clip(1 / 8, 4095)
    shorts = (roots.astype(np.float32).view(np.uint32) + (1 << 10) >> 11) - _BIAS
    scales = 1 / np.sqrt(sum(_of_patches(sums)))
    patches = np.dstack([scales, np.dstack(_of_patches(histograms[1][..., 8])) * scales[..., 1:2]])
    words = np.append(shorts[:, :, :4] | shorts[:, :, 4:] << 16, patches.astype(np.float32).view(np.uint32))
    words.resize(len(cells) + -(-len(cells) // 2), cells.shape[1], WORDS, refcheck=False)
    return words


def _of_patches(cells: Array) -> list[Array]:
    return [cells[:-2, :-2], cells[2:, :-2], cells[:-2, 2:], cells[2:, 2:]]


def _gradient(plane: ArrayLike) -> Array:
    padded = np.pad(np.asarray(plane, np.float64), 1, mode="reflect")
    return np.asarray(padded[1:-1, 2:] - padded[1:-1, :-2] + 1j * (padded[2:, 1:-1] - padded[:-2, 1:-1]))


def _binned(vectors: Array) -> Array:
    """Each vector's length, shared between the two nearest of 8 directions."""
    away = (np.angle(vectors)[..., None] / (np.pi / 4) - np.arange(8) + 4) % 8 - 4
    return np.asarray(np.abs(vectors)[..., None] * np.maximum(1 - np.abs(away), 0))
