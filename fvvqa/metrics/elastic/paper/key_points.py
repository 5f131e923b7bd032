"""Sensitive regions (section III-A1): key points of each picture, and those that both have.

The paper's SURF is patented. These points are chosen by its criterion, the Hessian's determinant over position and
scale, and are described by upright SIFT.
"""

import math
from typing import NamedTuple

import numpy as np

import fvvcore
from fvvqa._typing import Array
from fvvqa.media.opencv import cv2

LEVELS, LEVEL_RATIO = 7, math.sqrt(2)
LEAST_SIDE = 16  # of a level
LEAST_STRENGTH = 1.0  # of the determinant, in squared 8-bit levels: above that of rounding errors
DESCRIBED_SIZE = 4  # in pixels of a point's level; SIFT's window is six times as wide
CLEARLY_NEARER = 0.8  # Lowe's ratio of the nearest descriptor's distance to the second's


class KeyPoints(NamedTuple):
    places: Array  # (n, 2): x, y in pixels of the picture
    descriptors: Array
    threshold: float  # the strength that they reach


def key_points(luma: Array, most: int, least: float = LEAST_STRENGTH) -> KeyPoints:
    """The strongest maxima over position and scale that reach `least`, of a float32 plane in 8-bit levels."""
    levels = _scale_space(luma)
    strengths = [fvvcore.blob_strength(level) for level in levels]
    peaks = [_peaks(strengths, scale, least) for scale in range(len(levels))]
    scales = np.repeat(np.arange(len(levels)), [len(found) for found in peaks])
    rows = np.concatenate(peaks)
    chosen = np.argsort(-rows[:, 2], kind="stable")[:most]

    places, descriptors = np.empty((len(chosen), 2)), np.empty((len(chosen), 128), np.float32)
    for scale in np.unique(scales[chosen]):
        here = scales[chosen] == scale
        points = rows[chosen[here], :2]
        places[here] = _rescaled(points, levels[scale].shape, luma.shape)
        descriptors[here] = _described(levels[scale], points)
    return KeyPoints(places, descriptors, float(rows[chosen[-1], 2]) if len(chosen) == most else least)


def matches(first: KeyPoints, second: KeyPoints) -> tuple[Array, Array]:
    """The places of the pairs whose descriptors are each other's nearest, and clearly so."""
    if not (len(first.places) and len(second.places)):
        return first.places[:0], second.places[:0]
    a, b = first.descriptors, second.descriptors  # small whole numbers, so the products are exact
    squares = np.square(a).sum(axis=1)[:, None] + np.square(b).sum(axis=1) - 2 * a @ b.T
    rows, nearest = np.arange(len(a)), squares.argmin(axis=1)
    mutual, least = squares.argmin(axis=0)[nearest] == rows, squares[rows, nearest]
    squares[rows, nearest] = np.inf
    kept = mutual & (least <= CLEARLY_NEARER**2 * squares.min(axis=1))
    return first.places[kept], second.places[nearest[kept]]


def _scale_space(luma: Array) -> list[Array]:
    """In its own pixels each level is about as sharp as the others, which makes their determinants comparable."""
    shapes = ([round(side / LEVEL_RATIO**scale) for side in luma.shape] for scale in range(1, LEVELS))
    return [luma, *(fvvcore.resample(luma, shape) for shape in shapes if min(shape) >= LEAST_SIDE)]


def _peaks(strengths: list[Array], scale: int, least: float) -> Array:
    """Rows of x, y and strength, of the maxima among 3x3 samples of this level and of the two beside it."""
    strength = strengths[scale]
    peak = (strength == cv2.dilate(strength, np.ones((3, 3), np.uint8))) & (strength >= least)
    y, x = np.add(np.nonzero(peak[1:-1, 1:-1]), 1)
    for other in strengths[max(scale - 1, 0) : scale] + strengths[scale + 1 : scale + 2]:
        across, down = np.rint(_rescaled(np.column_stack([x, y]), strength.shape, other.shape)).astype(np.intp).T
        higher = strength[y, x] >= cv2.dilate(other, np.ones((3, 3), np.uint8))[down, across]
        y, x = y[higher], x[higher]
    top = strength[y, x]
    dx, dy = _vertex(strength[y, x - 1], top, strength[y, x + 1]), _vertex(strength[y - 1, x], top, strength[y + 1, x])
    return np.column_stack([x + dx, y + dy, top])


def _vertex(before: Array, top: Array, after: Array) -> Array:
    """Where the parabola through three samples peaks, from the middle one."""
    return np.asarray((after - before) / np.maximum(2 * (2 * top - before - after), 1e-6))


def _rescaled(points: Array, source: tuple[int, ...], target: tuple[int, ...]) -> Array:
    return np.asarray((points + 0.5) * np.divide(target, source)[::-1] - 0.5)


def _described(level: Array, points: Array) -> Array:
    places = [cv2.KeyPoint(x, y, DESCRIBED_SIZE, angle=0) for x, y in points.tolist()]
    return np.asarray(cv2.SIFT.create().compute(cv2.convertScaleAbs(level), places)[1])
