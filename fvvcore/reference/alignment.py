"""Twins of `fvvcore.alignment`."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from fvvcore._checks import Array
from fvvcore.alignment import BLOCK

BINOMIAL = np.array([1, 4, 6, 4, 1]) / 16


def warp_by_blocks(plane: ArrayLike, flow: ArrayLike) -> Array:
    (u, v), (y, x) = _at_pixels(flow), np.indices(np.shape(plane))
    return _sampled(plane, x + u, y + v)


def refine_flow(
    target: ArrayLike,
    source: ArrayLike,
    flow: ArrayLike,
    *,
    steps: int = 1,
    contrast: float = 8,
    stiffness: float = 0.5,
) -> Array:
    wanted = np.asarray(target, np.float64)
    refined: Array = np.asarray(flow, np.float64)
    (y, x), (height, width) = np.indices(wanted.shape), wanted.shape
    for _ in range(steps):
        (u, v), warped = _at_pixels(refined), warp_by_blocks(source, refined)
        error, slopes = wanted - warped, _slopes((wanted + warped) / 2)
        inside = np.clip(1 + np.min([x + u, width - 1 - x - u, y + v, height - 1 - y - v], axis=0), 0, 1)
        weight = inside / (1 + (error**2 + np.sum(slopes**2, axis=0) / 4) / contrast**2)
        whole = error + slopes[0] * u + slopes[1] * v  # the error that there would be with no flow at all
        matrix = _smoothed(_block_means(weight * slopes * slopes[:, None])) + stiffness * np.eye(2)[..., None, None]
        vector = _smoothed(_block_means(weight * slopes * whole)) + stiffness * _smoothed(_smoothed(refined))
        refined = np.linalg.solve(matrix.T, vector.T[..., None])[..., 0].T
    return refined.astype(np.float32)  # as OpenCV takes a flow


def block_activity(plane: ArrayLike) -> tuple[Array, Array]:
    samples = np.asarray(plane, np.float64)
    detail = samples - _smoothed(samples)
    return detail, _block_means(np.array([samples, np.abs(detail), *np.abs(_slopes(_smoothed(samples)))]))


def _at_pixels(flow: ArrayLike) -> list[Array]:
    y, x = (np.indices([side * BLOCK for side in np.shape(flow)[1:]]) + 0.5) / BLOCK - 0.5
    return [_sampled(component, x, y) for component in np.asarray(flow)]


def _sampled(plane: ArrayLike, x: Array, y: Array) -> Array:
    padded = np.pad(np.asarray(plane, np.float64), (0, 1), mode="edge")
    (across, left), (down, top) = np.modf(x.clip(0, padded.shape[1] - 2)), np.modf(y.clip(0, padded.shape[0] - 2))
    i, j = top.astype(int), left.astype(int)
    upper, lower = ((1 - across) * padded[row, j] + across * padded[row, j + 1] for row in (i, i + 1))
    return np.asarray((1 - down) * upper + down * lower)


def _slopes(plane: Array) -> Array:
    padded = np.pad(plane, 1, mode="edge")
    return np.array([(padded[1:-1, 2:] - padded[1:-1, :-2]) / 2, (padded[2:, 1:-1] - padded[:-2, 1:-1]) / 2])


def _smoothed(planes: Array) -> Array:
    padded = np.pad(planes, [(0, 0)] * (planes.ndim - 2) + [(2, 2)] * 2, mode="edge")
    return np.asarray(sliding_window_view(padded, (5, 5), (-2, -1)) @ BINOMIAL @ BINOMIAL)


def _block_means(planes: Array) -> Array:
    *rest, height, width = planes.shape
    return np.asarray(planes.reshape(*rest, height // BLOCK, BLOCK, width // BLOCK, BLOCK).mean(axis=(-3, -1)))
