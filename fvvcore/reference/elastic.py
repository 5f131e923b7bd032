"""Twins of `fvvcore.elastic`. Points and velocities are complex numbers."""

import math
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from fvvcore._checks import Array
from fvvcore.elastic import LONGEST_STEP, default_segments

REFINEMENTS = 3


def elastic_distance(
    a: ArrayLike,
    b: ArrayLike,
    closed: bool = False,
    scale: bool = False,
    rotation: bool = False,
    *,
    segments: int | None = None,
    longest_step: int = LONGEST_STEP,
) -> float:
    segments = segments or default_segments(np.asarray(a)[None], np.asarray(b)[None], closed)
    p, q = (_square_root_velocities(np.asarray(curve) @ [1, 1j], closed, segments) for curve in (a, b))
    if scale:
        p, q = (velocities / (np.linalg.norm(velocities) or 1) for velocities in (p, q))

    starts = [np.roll(q, -start) for start in range(segments if closed else 1)]
    if rotation:
        starts = [start * np.exp(1j * np.angle(np.vdot(start, p))) for start in starts]
    product, q = max(((_warped_product(p, s, longest_step), s) for s in starts), key=lambda found: found[0].real)
    for _ in range(REFINEMENTS if rotation else 0):
        q = q * np.exp(1j * np.angle(product))
        product = _warped_product(p, q, longest_step)
    return math.sqrt(max(float(np.sum(np.abs(p) ** 2 + np.abs(q) ** 2)) - 2 * product.real, 0))


def elastic_distances(
    a: ArrayLike,
    b: ArrayLike,
    closed: bool = False,
    scale: bool = False,
    rotation: bool = False,
    *,
    segments: int | None = None,
    longest_step: int = LONGEST_STEP,
) -> Array:
    first, second = np.asarray(a), np.asarray(b)
    segments = segments or default_segments(first, second, closed)
    return np.array(
        [
            elastic_distance(one, other, closed, scale, rotation, segments=segments, longest_step=longest_step)
            for one, other in zip(first, second, strict=True)
        ]
    )


def path_distances(a: ArrayLike, b: ArrayLike, *, longest_step: int = LONGEST_STEP) -> Array:
    first, second = (np.swapaxes(np.asarray(paths), 0, 1) for paths in (a, b))
    return elastic_distances(first, second, segments=first.shape[1] - 1, longest_step=longest_step)


def _square_root_velocities(points: Array, closed: bool, segments: int) -> Array:
    if closed:  # cut open at the vertex farthest from the centroid
        following = np.roll(points, -1)
        lengths = np.abs(following - points)
        distances = np.abs(points - np.sum(lengths * (points + following) / 2) / (lengths.sum() or 1))
        points = np.roll(points, -int(np.argmax(distances * (1 + 1e-9) >= distances.max())))
        points = np.append(points, points[0])
    travelled = np.append(0, np.cumsum(np.abs(np.diff(points))))
    chords = np.diff(np.interp(np.linspace(0, travelled[-1], segments + 1), travelled, points))
    return np.asarray(chords / np.sqrt(np.maximum(np.abs(chords), 1e-300)))


def _warped_product(p: Array, q: Array, longest_step: int) -> complex:
    """The inner product under the piecewise linear warp that makes its real part greatest."""
    products = np.outer(p, q.conj())
    best = {(0, 0): 0j}
    for i, j in np.ndindex(len(p), len(q)):
        arrivals = [
            best[k, m] + complex(np.sum(overlaps * products[k : i + 1, m : j + 1]))
            for overlaps in _steps(longest_step)
            if (k := i + 1 - overlaps.shape[0], m := j + 1 - overlaps.shape[1]) in best
        ]
        if arrivals:
            best[i + 1, j + 1] = max(arrivals, key=lambda product: product.real)
    return best[len(p), len(q)]


@cache
def _steps(longest: int) -> list[Array]:
    """For each step that stretches u segments over v, how much each two overlap, times the root of the slope."""
    return [
        np.eye(u).repeat(v, axis=1) @ np.eye(v).repeat(u, axis=0) / math.sqrt(u * v)
        for u in range(1, longest + 1)
        for v in range(1, longest + 1)
        if math.gcd(u, v) == 1
    ]
