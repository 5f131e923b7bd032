"""What differs between a view and its aligned reference, block by block, and what kind of damage that is.

The formulas of the terms and of the shares are those of `fvvcore.reference.damage`.
"""

import math
from functools import lru_cache

import numpy as np

import fvvcore
from fvvcore.alignment import BLOCK
from fvvqa._typing import Array
from fvvqa.metrics.svq.view import View

BORDER = 0.4  # the attention that the borders get


class Evidence:
    def __init__(self, reference: View, distorted: View) -> None:
        self.flow = distorted.pyramid.flow_to(reference.pyramid)
        self.shift = _median_length(self.flow, *distorted.shape)  # which is forgiven
        self.aligned = fvvcore.fetch_blocks(reference.features, self.flow)
        _, error = fvvcore.warped_error(distorted.fine, reference.fine, self.flow)
        _, coarse_error = fvvcore.warped_error(distorted.band, reference.band, self.flow, halved=True)
        self.errors = error, coarse_error
        # Along the frame, a shift brings in and takes out what the other picture never showed.
        shifted = min(max(self.shift * distorted.rows / distorted.shape[0] - 1.5, 0), 1)
        self.attention, self.ignored = _attention(error.shape), shifted * _frame(error.shape)
        self.terms, self.shares, self.slope = fvvcore.block_damage(
            distorted.features, self.aligned, *self.errors, self.attention, self.ignored
        )


def _median_length(flow: Array, height: int, width: int) -> float:
    """In the pixels of a picture of that size."""
    scales = np.array([width / flow.shape[2], height / flow.shape[1]], np.float32) / BLOCK
    moves = flow[:, ::2, ::2]
    squares = np.einsum("k,kyx,kyx->yx", scales**2, moves, moves).ravel()
    squares.partition(len(squares) // 2)
    return math.sqrt(squares[len(squares) // 2])


@lru_cache(4)
def _attention(shape: tuple[int, int]) -> Array:
    """Less towards the borders, where much of what differs from the reference is plausible without it."""
    y, x = (1 - np.abs(np.linspace(-1, 1, side, dtype=np.float32)) for side in shape)
    return np.asarray(BORDER + (1 - BORDER) * np.outer(np.minimum(y / 0.05, 1), np.minimum(x / 0.2, 1)))


@lru_cache(4)
def _frame(shape: tuple[int, int]) -> Array:
    """1 in the outermost blocks, fading over those that their smoothing reaches."""
    y, x = (np.minimum(np.arange(side), np.arange(side)[::-1]) for side in shape)
    return np.interp(np.minimum.outer(y, x), [0.5, 3], [1, 0]).astype(np.float32)
