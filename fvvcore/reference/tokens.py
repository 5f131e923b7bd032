"""Twin of `fvvcore.tokens`."""

import numpy as np
from numpy.typing import ArrayLike

from fvvcore._checks import Array
from fvvcore.tokens import MARGIN, Forest

_XYZ = np.array([[0.430574, 0.341550, 0.178325], [0.222015, 0.706655, 0.071330], [0.020183, 0.129553, 0.939180]])
_WHITE = 0.197833, 0.468331  # u' and v'


def token_channels(picture: ArrayLike) -> Array:
    luv = _luv(np.asarray(picture))
    channels = [2.7 * 255 * luv[0], 255 * luv[1], 255 * luv[2]]
    for blur, oriented in (np.ones(1), True), (_gaussian(1.5, 5), True), (_gaussian(5, 8), False):
        magnitude, angle = _steepest_gradient(_filtered(luv, blur))
        magnitude = 100 * magnitude / (_filtered(magnitude, _triangle(5)) + 0.01)
        channels.append(magnitude)
        if oriented:
            distances = [np.abs((angle / 45 - k + 2) % 4 - 2) for k in range(4)]
            channels += [magnitude * np.maximum(1 - distance, 0) for distance in distances]
    levels = np.clip(np.floor(_filtered(np.array(channels), _triangle(2)) + 0.5), 0, 255)
    means = np.floor(_filtered(levels, np.ones(9)) / 81 + 0.5)
    planes = np.concatenate([levels, means, np.zeros_like(levels[:1])])
    return np.asarray(planes[:, MARGIN:-MARGIN, MARGIN:-MARGIN], np.uint8)


def mirrored_channels(picture: ArrayLike, *, rows: range, columns: range) -> Array:
    region = np.asarray(picture)
    for axis, span in enumerate([rows, columns]):
        there_and_back = np.concatenate([region, np.flip(region, axis)], axis)
        region = there_and_back.take(range(span.start - MARGIN, span.stop + MARGIN), axis, mode="wrap")
    return token_channels(region)[:, :: rows.step, :: columns.step]


def forest_votes(forest: Forest, planes: ArrayLike, points: ArrayLike) -> Array:
    return _votes(forest, forest_leaves(forest, planes, points))


def forest_leaves(forest: Forest, planes: ArrayLike, points: ArrayLike) -> Array:
    stack, (x, y) = np.asarray(planes, int), np.transpose(points)
    leaves = []
    for root in forest.roots:
        node = np.full(len(x), root)
        while (inner := forest.children[node] >= 0).any():
            first, second = (stack[k, y + dy, x + dx] for k, dy, dx in forest.samples[node].transpose(1, 2, 0))
            node = np.where(inner, forest.children[node] + (first - second > forest.thresholds[node]), node)
        leaves.append(~forest.children[node])
    return np.column_stack(leaves)


def leaf_divergences(forest: Forest, first: ArrayLike, second: ArrayLike) -> Array:
    return jensen_shannon(_votes(forest, first), _votes(forest, second))


def jensen_shannon(first: ArrayLike, second: ArrayLike) -> Array:
    p, q = (counts / np.maximum(counts.sum(axis=1, keepdims=True), 1) for counts in map(np.asarray, (first, second)))
    return np.asarray(_entropy((p + q) / 2) - (_entropy(p) + _entropy(q)) / 2)


def _votes(forest: Forest, leaves: ArrayLike) -> Array:
    return np.asarray(forest.leaves[np.asarray(leaves)].sum(axis=1, dtype=np.uint16))


def _luv(picture: Array) -> Array:
    """Without gamma decoding, and scaled as in the authors' toolbox."""
    x, y, z = np.moveaxis(picture / 255 @ _XYZ.T, 2, 0)
    lightness = np.where(y < (6 / 29) ** 3, (29 / 3) ** 3 * y, 116 * np.cbrt(y) - 16)
    u, v = np.array([4 * x, 9 * y]) / (x + 15 * y + 3 * z + 1e-9)
    u, v = 13 * lightness * (u - _WHITE[0]), 13 * lightness * (v - _WHITE[1])
    return np.asarray(np.array([lightness, u + 88, v + 134]) / 270)


def _steepest_gradient(planes: Array) -> tuple[Array, Array]:
    """Its magnitude, and its angle in degrees."""
    dy, dx = np.gradient(planes, axis=(1, 2))
    steepest = np.hypot(dx, dy).argmax(axis=0)
    dx, dy = np.choose(steepest, dx), np.choose(steepest, dy)
    return np.hypot(dx, dy), np.degrees(np.arctan2(dy, dx))


def _gaussian(sigma: float, radius: int) -> Array:
    taps = np.exp(-(np.arange(-radius, radius + 1) ** 2) / (2 * sigma**2))
    return np.asarray(taps / taps.sum())


def _triangle(radius: int) -> Array:
    return np.asarray((radius + 1 - np.abs(np.arange(-radius, radius + 1))) / (radius + 1) ** 2)


def _filtered(planes: Array, taps: Array) -> Array:
    from scipy import ndimage

    return np.asarray(ndimage.correlate1d(ndimage.correlate1d(planes, taps, -1), taps, -2))


def _entropy(shares: Array) -> Array:
    return np.asarray(-(shares * np.log2(np.maximum(shares, 1e-300))).sum(axis=1))
