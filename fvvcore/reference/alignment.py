"""Twins of `fvvcore.alignment`."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from fvvcore._checks import Array
from fvvcore.alignment import BLOCK
from fvvcore.reference.grids import block_means, cubic, sampled, slopes, smoothed


def block_flow(
    targets: Sequence[ArrayLike],
    sources: Sequence[ArrayLike],
    steps: Sequence[int],
    *,
    contrast: float = 8,
    stiffness: float = 0.5,
) -> Array:
    flow: Array = np.zeros((2, *(side // BLOCK for side in np.shape(targets[-1]))))
    for target, source, count in reversed(list(zip(targets, sources, steps, strict=True))):
        flow = 2 * _enlarged(_refined(np.asarray(target, np.float64), source, flow, count, contrast, stiffness), 2)
    return flow


def _refined(wanted: Array, source: ArrayLike, refined: Array, steps: int, contrast: float, stiffness: float) -> Array:
    (y, x), (height, width) = np.indices(wanted.shape), wanted.shape
    for _ in range(steps):
        u, v = _enlarged(refined, BLOCK)
        warped = sampled(source, x + u, y + v)
        error, gradient = wanted - warped, slopes((wanted + warped) / 2)
        inside = np.clip(1 + np.min([x + u, width - 1 - x - u, y + v, height - 1 - y - v], axis=0), 0, 1)
        weight = inside / (1 + (error**2 + np.sum(gradient**2, axis=0) / 4) / contrast**2)
        whole = error + gradient[0] * u + gradient[1] * v  # the error that there would be with no flow at all
        matrix = smoothed(block_means(weight * gradient * gradient[:, None], BLOCK))
        matrix += stiffness * np.eye(2)[..., None, None]
        vector = smoothed(block_means(weight * gradient * whole, BLOCK)) + stiffness * smoothed(smoothed(refined))
        refined = np.linalg.solve(matrix.T, vector.T[..., None])[..., 0].T
    return refined


def warped_error(target: ArrayLike, source: ArrayLike, flow: ArrayLike, *, halved: bool = False) -> tuple[Array, Array]:
    moves = np.asarray(flow, np.float64)
    (u, v), (y, x) = _enlarged(block_means(moves, 2) / 2 if halved else moves, BLOCK), np.indices(np.shape(source))
    error = np.asarray(target) - sampled(source, x + u, y + v)
    return error, smoothed(block_means(np.abs(error), BLOCK // 2 if halved else BLOCK))


def fetch_blocks(grids: ArrayLike, flow: ArrayLike) -> Array:
    stack = np.asarray(grids, np.float64)
    _, height, width = stack.shape
    y, x = np.indices((height, width)) + np.asarray(flow, np.float64)[::-1] / BLOCK
    rows, columns = (np.floor(position).astype(int) + np.arange(-1, 3)[:, None, None] for position in (y, x))
    around = stack[:, rows.clip(0, height - 1)[:, None], columns.clip(0, width - 1)]
    return np.asarray(np.einsum("kijyx,iyx,jyx->kyx", around, cubic(rows - y), cubic(columns - x)))


def _enlarged(flow: Array, times: int) -> Array:
    y, x = (np.indices([side * times for side in flow.shape[1:]]) + 0.5) / times - 0.5
    return np.array([sampled(component, x, y) for component in flow])
