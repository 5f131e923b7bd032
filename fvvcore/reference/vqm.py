"""The twins of `fvvcore.vqm`."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from fvvcore._checks import Array
from fvvcore.vqm import BLOCK, REACH, SMALL_BLOCK

_OFFSETS = np.arange(-REACH, REACH + 1)
_SLOPE = _OFFSETS * np.exp(-(_OFFSETS**2) / 8)
_SLOPE *= 4 / 13 / _SLOPE[REACH:].sum()
_STRONG = 20 + 1e-9  # a clean step of 5 levels gives 20 exactly, and rounding must not lift it above that


def edge_sums(luma: ArrayLike, *, scale: float = 1) -> Array:
    y = np.asarray(luma, np.float64) / scale
    h, v = _response(y), _response(y.T).T
    strength = np.hypot(h, v)
    strong, axial = strength > _STRONG, np.minimum(h, v) < np.tan(0.225) * np.maximum(h, v)
    return _summed([strength, strength**2, strength * (strong & axial), strength * (strong & ~axial)], BLOCK)


def contrast_sums(luma: ArrayLike, previous: ArrayLike, *, scale: float = 1) -> Array:
    now, before = np.asarray(luma, np.float64) / scale, np.asarray(previous, np.float64) / scale
    level, change = now - 128, np.abs(now - before)
    return _summed([level, level**2, change, change**2], SMALL_BLOCK)


def block_means(
    chroma: ArrayLike, *, origin: Sequence[int], blocks: Sequence[int], repeats: Sequence[int] = (1, 1)
) -> Array:
    enlarged = np.asarray(chroma, np.float64).repeat(repeats[0], axis=0).repeat(repeats[1], axis=1)
    region = enlarged[origin[0] :, origin[1] :][: BLOCK * blocks[0], : BLOCK * blocks[1]]
    return np.asarray(_summed([region], BLOCK)[0] / BLOCK**2)


def _response(plane: Array) -> Array:
    """To the slope along each row, summed over 13 rows."""
    summed = sliding_window_view(plane, len(_SLOPE), axis=0).sum(axis=-1)
    return np.asarray(np.abs(sliding_window_view(summed, len(_SLOPE), axis=1) @ _SLOPE))


def _summed(planes: list[Array], side: int) -> Array:
    height, width = planes[0].shape
    return np.asarray(np.reshape(planes, (-1, height // side, side, width // side, side)).sum(axis=(2, 4)))
