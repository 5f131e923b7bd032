"""Twins of `fvvcore.trajectories`."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from fvvcore._checks import Allocator, Array
from fvvcore.trajectories import HISTOGRAMS, STEPS


def corner_strength(grey: ArrayLike, spacing: int = 5) -> Array:
    samples = np.asarray(grey, np.float64)
    sobel = np.outer([1, 2, 1], [-1, 0, 1])
    gradients = np.stack([np.tensordot(sliding_window_view(samples, (3, 3)), k) for k in (sobel, sobel.T)], axis=-1)
    tensors = sliding_window_view(gradients[..., None] * gradients[..., None, :], (3, 3), (0, 1)).sum(axis=(4, 5))
    rows, columns = (np.arange(side // spacing) * spacing + spacing // 2 - 2 for side in samples.shape)
    return np.asarray(np.linalg.eigvalsh(tensors[np.ix_(rows, columns)])[..., 0])


def vacant_squares(corners: ArrayLike, points: ArrayLike, spacing: int, least: float) -> Array:
    strengths, squares = np.asarray(corners, np.float32), np.asarray(points, np.float32) / spacing
    vacant = strengths > least * strengths.max(initial=0)
    x, y = squares[((squares > 0) & (squares < vacant.shape[::-1])).all(axis=1)].astype(int).T
    vacant[y, x] = False
    return np.argwhere(vacant)[:, ::-1] * spacing + spacing // 2


def follow_flow(points: ArrayLike, dx: ArrayLike, dy: ArrayLike) -> Array:
    start, flow = np.asarray(points, np.float32), np.dstack([np.asarray(dx), np.asarray(dy)])
    x, y = np.clip(np.floor((start + 0.5) / 2), 0, np.subtract(flow.shape[1::-1], 1)).astype(int).T
    return np.asarray(start + flow[y, x])


def seed_points(corners: Sequence[ArrayLike], live: Sequence[ArrayLike], spacing: int, least: float) -> list[Array]:
    return [vacant_squares(a, b, spacing, least).astype(np.float32) for a, b in zip(corners, live, strict=True)]


def advance_points(
    live: Sequence[ArrayLike], seeds: Sequence[ArrayLike], flows: Sequence[ArrayLike], *, empty: Allocator = np.empty
) -> list[Array]:
    scales = zip(live, seeds, flows, strict=True)
    return [follow_flow(np.concatenate([old, new]), *np.asarray(flow)) for old, new, flow in scales]


def traced_paths(
    seeds: ArrayLike, starts: ArrayLike, destinations: Sequence[ArrayLike], offsets: Sequence[int], steps: int
) -> Array:
    paths = np.repeat(np.asarray(seeds)[None], steps + 1, axis=0)
    for frame, (points, offset) in enumerate(zip(destinations, offsets, strict=True)):
        step = frame - np.asarray(starts, int)
        live = np.flatnonzero((step >= 0) & (step < steps))
        paths[step[live] + 1, live] = np.asarray(points)[offset + live]
    return paths


def share_by_step(a: ArrayLike, b: ArrayLike, costs: ArrayLike) -> Array:
    disagreement = np.linalg.norm(np.diff(np.subtract(a, b, dtype=float), axis=0), axis=2) + 1e-3
    return np.asarray(disagreement / disagreement.sum(axis=0) @ costs)


def share_by_frame(a: ArrayLike, b: ArrayLike, costs: ArrayLike, starts: ArrayLike, frames: int) -> Array:
    first, second, rows = np.asarray(a), np.asarray(b), np.asarray(costs)
    sums = np.zeros((frames, rows.shape[1]))
    for start in np.unique(np.asarray(starts)):
        these = np.equal(starts, start)
        sums[start:][: len(first) - 1] += share_by_step(first[:, these], second[:, these], rows[these])
    return sums


def histogram_distances(a: ArrayLike, b: ArrayLike) -> Array:
    first, second = np.asarray(a, np.float64), np.asarray(b, np.float64)
    p, q = (rows / rows.sum(axis=1, keepdims=True) for rows in (first, second))
    jensen_shannon = _entropy((p + q) / 2) - (_entropy(p) + _entropy(q)) / 2
    cosine = 1 - np.sum(first * second, axis=1) / np.linalg.norm(first, axis=1) / np.linalg.norm(second, axis=1)
    euclidean, minkowski = (np.linalg.norm(first - second, order, axis=1) for order in (2, 4))
    return np.column_stack([jensen_shannon, euclidean, cosine, minkowski])


def descriptor_distances(a: ArrayLike, rows: ArrayLike, b: ArrayLike, partners: ArrayLike, steps: int = STEPS) -> Array:
    pairs, thirds = (np.asarray(a)[np.asarray(rows)], np.asarray(b)[np.asarray(partners)]), -(-steps // 5)
    begun = [slice(part.start, part.start + (part.stop - part.start) // 3 * thirds) for part in HISTOGRAMS.values()]
    return np.hstack([histogram_distances(pairs[0][:, part], pairs[1][:, part]) for part in begun])


def _entropy(rows: Array) -> Array:
    return np.asarray(-np.sum(rows * np.log2(np.where(rows > 0, rows, 1)), axis=1))
