"""Smooth flow between two planes, on blocks of 4x4 pixels.

A plane's sides are multiples of 4. A flow is dx and dy in pixels at each block's centre, of shape (2, H/4, W/4), and
is interpolated linearly between them. Samples past a border repeat it.
"""

import operator
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fvvcore import _checks
from fvvcore._backend import kernel
from fvvcore._checks import Array
from fvvcore._native import alignment as native
from fvvcore.resampling import MOST_LEVELS

BLOCK = 4
MOST_SAMPLES = 1 << 24  # that single precision can index


@kernel
def block_flow(
    targets: Sequence[ArrayLike],
    sources: Sequence[ArrayLike],
    steps: Sequence[int],
    *,
    contrast: float = 8,
    stiffness: float = 0.5,
) -> NDArray[np.float32]:
    """The flow by which a picture warps onto another, from their pyramids, which start at half their size.

    From the coarsest level on, each takes its number of Lucas-Kanade steps, of about a pixel each. An error or a
    gradient much above `contrast` counts no more than one of that size. Where the squared gradient is below
    `stiffness`, a block follows its neighbours.
    """
    if not 1 <= len(targets) == len(sources) == len(steps) <= MOST_LEVELS or not stiffness >= 1e-3:
        raise ValueError(f"give 1 to {MOST_LEVELS} levels of each kind, and a stiffness of at least 0.001.")
    wanted, given = map(list, zip(*map(_planes, targets, sources), strict=True))
    height, width = wanted[0].shape
    if any((len(level) << k, level.shape[1] << k) != (height, width) for k, level in enumerate(wanted)):
        raise ValueError(f"each level must be half the one before, not {[level.shape for level in wanted]}.")
    constants = _checks.positive(contrast, "contrast"), _checks.positive(stiffness, "stiffness")
    out = np.empty((2, 2 * height // BLOCK, 2 * width // BLOCK), np.float32)
    native.block_flow(wanted, given, [*map(operator.index, steps)], *constants, out)
    return out


@kernel
def warped_error(
    target: ArrayLike, source: ArrayLike, flow: ArrayLike, *, halved: bool = False
) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """`target` less `source` sampled bilinearly at each pixel plus its flow; and that error's size about each block.

    The size is the mean magnitude in a block, smoothed by a 5x5 binomial filter. With `halved`, the flow and the
    blocks are those of planes of twice the size.
    """
    wanted, given = _planes(target, source)
    moves = _flow(flow, [side // (BLOCK // 2 if halved else BLOCK) for side in wanted.shape])
    error, size = np.empty_like(wanted), np.empty_like(moves[0])
    native.warped_error(wanted, given, moves, error, size)
    return error, size


@kernel
def fetch_blocks(grids: ArrayLike, flow: ArrayLike) -> NDArray[np.float32]:
    """The values of each of a stack of grids of blocks where the flow points, by Keys' cubic with a = -3/4."""
    stack = _checks.stack(grids, "grids")
    out = np.empty_like(stack)
    native.fetch_blocks(stack, _flow(flow, list(stack.shape[1:])), out)
    return out


def _planes(target: ArrayLike, source: ArrayLike) -> tuple[Array, Array]:
    a, b = _checks.floats(target), _checks.floats(source)
    if a.shape != b.shape or a.ndim != 2 or len(a) % BLOCK or a.shape[1] % BLOCK or not 0 < a.size <= MOST_SAMPLES:
        raise ValueError(
            f"planes must be alike, with sides that are multiples of {BLOCK} and 16 to 2^24 samples, "
            f"not {a.shape} and {b.shape}."
        )
    return a, b


def _flow(flow: ArrayLike, blocks: list[int]) -> Array:
    moves = _checks.floats(flow)
    if moves.shape != (2, *blocks):
        raise ValueError(f"flow must be of shape {(2, *blocks)}, not {moves.shape}.")
    return moves
