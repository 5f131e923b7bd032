"""One frame's share of the features of NTIA's General Model: sums over blocks, which add up over a time slice.

`scale` is the size of an 8-bit level in the samples, and the sums are in those levels.
"""

from collections.abc import Sequence
from operator import index

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fvvcore import _checks
from fvvcore._backend import kernel
from fvvcore._native import vqm as native

BLOCK = 8
SMALL_BLOCK = 4
REACH = 6  # of the 13x13 edge filter


@kernel
def edge_sums(luma: ArrayLike, *, scale: float = 1) -> NDArray[np.float32]:
    """Four planes with a sum for each 8x8 block: of the edge strength R, of R², and of R on the axial and the diagonal
    edges that are stronger than 20.

    `luma` is whole blocks with a margin of 6 pixels, which only the filter reads.
    """
    plane = _checks.plane(luma, "luma")
    out = np.empty((4, *_blocks(plane.shape, BLOCK, REACH)), np.float32)
    native.edge_sums(plane, _checks.positive(scale, "scale"), out)
    return out


@kernel
def contrast_sums(luma: ArrayLike, previous: ArrayLike, *, scale: float = 1) -> NDArray[np.float32]:
    """Four planes with a sum for each 4x4 block: of luma - 128, of its square, of |luma - previous|, and of its square.

    Taking mid-grey off keeps the squares small, so that a deviation loses little to single precision.
    """
    now, before = _checks.like_planes(luma=luma, previous=previous)
    out = np.empty((4, *_blocks(now.shape, SMALL_BLOCK)), np.float32)
    native.contrast_sums(now, before, _checks.positive(scale, "scale"), out)
    return out


@kernel
def block_means(
    chroma: ArrayLike, *, origin: Sequence[int], blocks: Sequence[int], repeats: Sequence[int] = (1, 1)
) -> NDArray[np.float32]:
    """The means of 8x8 blocks of a plane whose samples each repeat 1, 2 or 4 times, down and across.

    `origin` is the first block's row and column in the enlarged plane, and `blocks` their number down and across.
    """
    plane = _checks.plane(chroma, "chroma")
    (top, left), (rows, columns), (down, across) = (map(index, pair) for pair in (origin, blocks, repeats))
    if not {down, across} <= {1, 2, 4}:
        raise ValueError(f"repeats must be 1, 2 or 4, not {repeats}.")
    height, width = down * plane.shape[0], across * plane.shape[1]
    if not (0 <= top < top + BLOCK * rows <= height and 0 <= left < left + BLOCK * columns <= width):
        raise ValueError(f"{blocks} blocks from {origin} do not fit in a plane of shape {(height, width)}.")
    out = np.empty((rows, columns), np.float32)
    native.block_means(plane, top, left, down, across, out)
    return out


def _blocks(shape: tuple[int, ...], side: int, margin: int = 0) -> list[int]:
    inner = [length - 2 * margin for length in shape]
    if any(length <= 0 or length % side for length in inner):
        raise ValueError(f"luma must be whole blocks of {side}x{side} with a margin of {margin}, not of shape {shape}.")
    return [length // side for length in inner]
