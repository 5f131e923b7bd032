"""Sparse matches between two frames, at any distance."""

from typing import NamedTuple

import numpy as np

from fvvqa._typing import Array
from fvvqa.media.opencv import cv2

MOST_CORNERS = 4000  # matching takes the square of this
CORNER_SPACING = 3
CORNER_QUALITY = 0.01  # the weakest corner, as a share of the strongest
KEY_POINT_SIZE = 2.5  # SIFT's window is six times as wide

# A match is kept if so many others start and move within these distances of it, in pixels.
SUPPORTERS, NEAR_ORIGIN, NEAR_DISPLACEMENT = 2, 24, 2.5


class Matches(NamedTuple):
    origins: Array  # (n, 2): x, y in the first frame
    displacements: Array  # (n, 2): dx, dy


def descriptor_matches(previous: Array, current: Array) -> Matches:
    """The pairs of corners whose descriptors are each other's nearest, and that move as some neighbours do."""
    origins, sought = _described_corners(previous)
    targets, offered = _described_corners(current)
    pairs = cv2.BFMatcher(cv2.NORM_L1, crossCheck=True).match(sought, offered) if len(origins) and len(targets) else ()
    origins, targets = origins[[pair.queryIdx for pair in pairs]], targets[[pair.trainIdx for pair in pairs]]
    return _supported(Matches(origins, targets - origins))


def _described_corners(grey: Array) -> tuple[Array, Array]:
    """Shi and Tomasi's corners, and histograms of oriented gradients around each: upright SIFT of one size."""
    corners = cv2.goodFeaturesToTrack(grey, MOST_CORNERS, CORNER_QUALITY, CORNER_SPACING)
    if corners is None:
        return np.empty((0, 2), np.float32), np.empty((0, 128), np.uint8)
    corners = corners.reshape(-1, 2)
    key_points = [cv2.KeyPoint(x, y, KEY_POINT_SIZE, angle=0) for x, y in corners.tolist()]
    return corners, cv2.SIFT.create().compute(grey, key_points)[1].astype(np.uint8)  # whole numbers already


def _supported(matches: Matches) -> Matches:
    points = np.hstack([matches.origins / NEAR_ORIGIN, matches.displacements / NEAR_DISPLACEMENT])
    neighbours = cv2.BFMatcher(cv2.NORM_L2).radiusMatch(points, points, 1)
    kept = [len(near) > SUPPORTERS for near in neighbours]  # each finds itself too
    return Matches(matches.origins[kept], matches.displacements[kept])
