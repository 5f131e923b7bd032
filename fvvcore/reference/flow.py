"""The twin of `fvvcore.flow`. Arrays over patches have the shape (rows, columns, ...), and pairs are x, then y."""

import numpy as np
from numpy.typing import ArrayLike

from fvvcore._checks import Allocator, Array
from fvvcore.flow import SIDE
from fvvcore.reference.grids import SHORT_BINOMIAL, block_means, filtered, slopes

STRIDE = 4
REACHES = 3, 1  # how many patches away the neighbours of each round are
APART = 0.3  # pixels by which a neighbour's move must differ to be tried
DAMPING = 1  # a squared slope. A patch much flatter than this keeps its move


def inverse_search(previous: ArrayLike, current: ArrayLike) -> Array:
    pair = np.array([previous, current], np.float64)
    _, height, width = pair.shape
    coarser = np.zeros((2, height, width))
    if min(height, width) >= 2 * SIDE:
        coarser = inverse_search(*block_means(pair[:, : height // 2 * 2, : width // 2 * 2], 2))

    patches = _Patches(*filtered(pair, SHORT_BINOMIAL, "edge"))
    moves = 2 * np.moveaxis(coarser, 0, -1)[patches.y[..., SIDE // 2, 0] // 2, patches.x[..., 0, SIDE // 2] // 2]
    for reach in REACHES:
        moves = patches.best_of(moves, _neighbours(moves, reach))
        moves -= patches.step(moves).clip(-1, 1)
    return patches.densified(moves)


def search_in(previous: ArrayLike, current: ArrayLike, *, empty: Allocator) -> Array:
    return inverse_search(previous, current)


class _Patches:
    def __init__(self, target: Array, source: Array) -> None:
        tops, lefts = (np.minimum(np.arange(0, side - STRIDE, STRIDE), side - SIDE) for side in target.shape)
        down, across = np.indices((SIDE, SIDE))
        self.y, self.x = np.broadcast_arrays(tops[:, None, None, None] + down, lefts[:, None, None] + across)
        self._target, self._source = target[self.y, self.x], source
        self._gradient = _centred(slopes(target)[:, self.y, self.x])
        self._hessian = np.einsum("iabyx,jabyx->abij", self._gradient, self._gradient) + SIDE**2 * DAMPING * np.eye(2)

    def errors(self, moves: Array) -> Array:
        """Linear interpolation would pull detail towards whole pixels, and over a trajectory that adds up."""
        (height, width), moved = self._source.shape, np.zeros_like(self._target)
        for down, row_weight in _lagrange(moves[..., 1:, None]):
            for across, weight in _lagrange(moves[..., :1, None]):
                samples = self._source[(self.y + down).clip(0, height - 1), (self.x + across).clip(0, width - 1)]
                moved += row_weight * weight * samples
        return np.asarray(moved - self._target)

    def best_of(self, own: Array, others: list[Array]) -> Array:
        tried = np.array(
            [own, *(np.where(np.abs(each - own).sum(-1, keepdims=True) > APART, each, own) for each in others)]
        )
        costs = [np.square(_centred(self.errors(moves))).sum(axis=(-2, -1)) for moves in tried]
        return np.asarray(np.take_along_axis(tried, np.argmin(costs, axis=0)[None, ..., None], axis=0)[0])

    def step(self, moves: Array) -> Array:
        pull = np.einsum("iabyx,abyx->abi", self._gradient, self.errors(moves))
        return np.asarray(np.linalg.solve(self._hessian, pull[..., None])[..., 0])

    def densified(self, moves: Array) -> Array:
        """A pixel's move is the mean of its patches', each weighted by how well it explains that pixel."""
        weights, pixels = 1 / np.maximum(np.abs(self.errors(moves)), 1), self.y * self._source.shape[1] + self.x
        factors = moves[..., :1, None], moves[..., 1:, None], 1
        *sums, total = (np.bincount(pixels.ravel(), (weights * factor).ravel()) for factor in factors)
        return np.reshape(sums / total, (2, *self._source.shape))


def _lagrange(positions: Array) -> list[tuple[Array, Array]]:
    """The four whole numbers around each position, with their weights in the cubic through them."""
    (whole, t), nodes = np.divmod(positions, 1), range(-1, 3)
    return [(whole.astype(int) + i, np.prod([(t - k) / (i - k) for k in nodes if k != i], axis=0)) for i in nodes]


def _neighbours(moves: Array, reach: int) -> list[Array]:
    shifts = (1, -reach), (1, reach), (0, -reach), (0, reach)
    return [moves.take(np.arange(moves.shape[axis]) + shift, axis, mode="clip") for axis, shift in shifts]


def _centred(patches: Array) -> Array:
    return np.asarray(patches - patches.mean(axis=(-2, -1), keepdims=True))
