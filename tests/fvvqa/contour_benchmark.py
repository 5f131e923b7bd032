"""The F-measure of a contour detector against people's drawings, at the one threshold that is best for all pictures.

As in the BSDS benchmark, a pixel counts if it is within 0.0075 of the diagonal of a drawn one; precision is against
any person, and recall against each. Unlike there, pixels are not paired one to one.
"""

import cv2
import numpy as np

from fvvcore.tokens import WHOLE_VOTE, forest_votes
from fvvqa.metrics.hierarchical.tokens import planes_around

TOLERANCE = 0.0075
LEVELS = 256


def tallies(strength, contours):
    """For each threshold on a uint8 map of thin contours: the pixels that are right, found, recalled and drawn."""
    radius = TOLERANCE * np.hypot(*strength.shape)
    disc = np.uint8(np.hypot(*np.ogrid[-int(radius) : int(radius) + 1, -int(radius) : int(radius) + 1]) <= radius)
    near_drawn, best_near = cv2.dilate(np.uint8(contours.any(axis=0)), disc) > 0, cv2.dilate(strength, disc)
    recalled = np.broadcast_to(best_near, contours.shape)[contours]
    counts = [
        np.bincount(v, minlength=LEVELS)[::-1].cumsum()[::-1]
        for v in (strength[near_drawn], strength.ravel(), recalled)
    ]
    return np.array([*counts, np.full(LEVELS, len(recalled))])[:, 1:]


def best_f_measure(totals):
    right, found, recalled, drawn = totals
    precision, recall = right / np.maximum(found, 1), recalled / drawn
    return np.max(2 * precision * recall / np.maximum(precision + recall, 1e-9))


def token_contours(forest, picture):
    """1 - P(background) at every other pixel, enlarged and thinned as the authors do."""
    height, width, _ = picture.shape
    y, x = np.mgrid[0:height:2, 0:width:2]
    points = np.column_stack([x.ravel(), y.ravel()])
    background = forest_votes(forest, *planes_around(picture, points))[:, 0].reshape(x.shape)
    y, x = np.indices((height, width), np.float32)
    strength = _sampled(np.float32(1 - background / (WHOLE_VOTE * len(forest.roots))), x / 2, y / 2)
    dy, dx = np.gradient(cv2.GaussianBlur(strength, (0, 0), 2))
    (dyy, dxy), dxx = np.gradient(dy), np.gradient(dx, axis=1)
    across = np.arctan2(-2 * dxy, dyy - dxx) / 2
    beside = [_sampled(strength, x + side * np.cos(across), y + side * np.sin(across)) for side in (-1, 1)]
    return np.uint8((LEVELS - 1) * strength * (strength >= np.maximum(*beside)))


def canny_contours(picture, sigma):
    """Each pixel's level is the highest of 12 thresholds at which it is a contour. It reads all three colours."""
    blurred = cv2.GaussianBlur(np.float32(picture), (0, 0), sigma)
    dx, dy = (np.int16(cv2.Sobel(blurred, -1, *order, scale=8 * sigma)) for order in [(1, 0), (0, 1)])
    found = (cv2.Canny(dx, dy, 0.4 * high, high, L2gradient=True) for high in np.geomspace(300, 2400, 12))
    return sum(contour // 255 for contour in found)


def _sampled(plane, x, y):
    return cv2.remap(plane, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
