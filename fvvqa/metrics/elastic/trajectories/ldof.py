"""Large-displacement optical flow, after Brox and Malik (2011, doi:10.1109/TPAMI.2010.143).

Their brightness, gradient and smoothness terms, each under a robust penalty, are minimised from coarse to fine by
OpenCV's variational refinement, which also normalises the first two by local contrast. Their descriptor matches are
not a term of the energy here: at each level they replace the starting flow wherever they explain the frames better.
A median filter follows each level.
"""

import numpy as np

from fvvqa._typing import Array
from fvvqa.media.opencv import cv2
from fvvqa.metrics.elastic.trajectories.descriptor_matches import Matches, descriptor_matches

PRESMOOTHING = 0.6  # a Gaussian's sigma
LEVEL_RATIO = 0.8
COARSEST_SIDE = 16

SMOOTHNESS, BRIGHTNESS, GRADIENT = 1.5, 0.2, 1.7  # the weights of the three terms
FIXED_POINT_STEPS, SOR_STEPS = 3, 10
MEDIAN_SIZE = 5

# In pixels of the level at hand.
SOLVER_REACH = 1.5  # what the solver corrects unaided
MATCH_REACH = 16  # how far from its corner a match is tried
WINDOW = 7  # over which two flows are compared

CLEARLY_LESS = 0.7  # a match wins below this share of the flow's residual


def large_displacement_flow(previous: Array, current: Array) -> Array:
    """Where each pixel of `previous` moves, as float32 (dx, dy) of shape (H, W, 2). Both are uint8 grey planes."""
    matches = descriptor_matches(previous, current)
    frames = [cv2.GaussianBlur(grey.astype(np.float32), (0, 0), PRESMOOTHING) for grey in (previous, current)]
    levels = _pyramid(*frames)
    flow = np.zeros((*levels[0][0].shape, 2), np.float32)
    for first, second in levels:
        flow = _resized(flow, first.shape)
        scale = _scale(previous.shape, first.shape)
        level_matches = Matches((matches.origins + 0.5) * scale - 0.5, matches.displacements * scale)
        flow = _refined(first, second, _seeded(first, second, flow, level_matches))
    return flow


def _pyramid(first: Array, second: Array) -> list[tuple[Array, Array]]:
    """Both frames at each level, the coarsest first."""
    levels = [(first, second)]
    while min(first.shape) * LEVEL_RATIO >= COARSEST_SIDE:
        size = [round(side * LEVEL_RATIO) for side in first.shape[::-1]]
        first, second = cv2.resize(first, size), cv2.resize(second, size)
        levels.append((first, second))
    return levels[::-1]


def _scale(source: tuple[int, ...], target: tuple[int, ...]) -> Array:
    """The factors on x and y from one shape to another."""
    return np.array([target[1] / source[1], target[0] / source[0]], np.float32)


def _resized(flow: Array, shape: tuple[int, ...]) -> Array:
    return cv2.resize(flow * _scale(flow.shape, shape), shape[::-1])


def _seeded(first: Array, second: Array, flow: Array, matches: Matches) -> Array:
    """The flow, overruled around the matches that it misses, wherever they leave a clearly smaller residual."""
    x, y = np.rint(matches.origins).astype(np.intp).T
    missed = np.linalg.norm(flow[y, x] - matches.displacements, axis=1) > SOLVER_REACH
    if not missed.any():
        return flow
    proposal, distance = _nearest(first.shape, x[missed], y[missed], matches.displacements[missed])
    better = _residual(first, second, proposal) < CLEARLY_LESS * _residual(first, second, flow)
    return np.where((better & (distance <= MATCH_REACH))[..., None], proposal, flow)


def _nearest(shape: tuple[int, ...], x: Array, y: Array, values: Array) -> tuple[Array, Array]:
    """At each pixel, the value of the nearest point and the distance to it."""
    elsewhere = np.ones(shape, np.uint8)
    elsewhere[y, x] = 0
    distance, labels = cv2.distanceTransformWithLabels(elsewhere, cv2.DIST_L2, 3, labelType=cv2.DIST_LABEL_PIXEL)
    labels = np.asarray(labels, np.intp)
    by_label = np.zeros((len(values) + 1, 2), np.float32)
    by_label[labels[y, x]] = values
    return by_label.take(labels, axis=0), distance


def _residual(first: Array, second: Array, flow: Array) -> Array:
    """The mean absolute difference that a flow leaves around each pixel."""
    warped = cv2.remap(second, flow, None, cv2.INTER_LINEAR | cv2.WARP_RELATIVE_MAP, borderMode=cv2.BORDER_REPLICATE)
    return cv2.blur(cv2.absdiff(first, warped), (WINDOW, WINDOW))


def _refined(first: Array, second: Array, flow: Array) -> Array:
    """The energy's minimum, linearised about a flow, less its outliers."""
    solver = cv2.VariationalRefinement.create()
    solver.setAlpha(SMOOTHNESS)
    solver.setDelta(BRIGHTNESS)
    solver.setGamma(GRADIENT)
    solver.setFixedPointIterations(FIXED_POINT_STEPS)
    solver.setSorIterations(SOR_STEPS)
    return cv2.medianBlur(solver.calc(first, second, flow), MEDIAN_SIZE)
