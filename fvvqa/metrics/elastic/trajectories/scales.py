"""One step of a clip at each spatial scale: all that tracking needs, made apart from any other step."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

import fvvcore
from fvvcore.motion import aligned_moments, resized_flow
from fvvcore.trajectories import PATCH
from fvvqa._typing import Array
from fvvqa.media.frame import Frame
from fvvqa.media.opencv import cv2
from fvvqa.metrics.elastic.trajectories.flow import Method, optical_flow

SCALES = 7
CUT_BELOW = 0.6  # the correlation of two frames, once aligned by the flow, below which they are of different shots

Binning = Callable[[Array, Array, Array], Any]  # from grey, dx and dy to cells


class Level(NamedTuple):
    size: tuple[int, int]
    flow: Array
    cells: Any
    corners: Array | None  # if trajectories are to start by them


class Step(NamedTuple):
    levels: list[Level]
    is_cut: bool


def factor(scale: int) -> float:
    return float(2 ** (scale / 2))


def trackable_scales(width: int, height: int) -> int:
    return sum(min(width, height) / factor(scale) >= PATCH for scale in range(SCALES))


def analyse(
    previous: Frame, current: Frame, method: Method, binning: Binning, spacing: int | None, *, seek_cut: bool = False
) -> Step:
    """The flow is found once and resampled, since both methods already work from coarse to fine."""
    before, after = _grey(previous), _grey(current)
    found = optical_flow(before, after, method)
    levels, grey = [], before
    for scale in range(trackable_scales(previous.width, previous.height)):
        size = round(previous.width / factor(scale)), round(previous.height / factor(scale))
        if scale:
            grey = cv2.resize(grey, size)
        flow, corners = resized_flow(found, grey.shape), fvvcore.corner_strength(grey, spacing) if spacing else None
        levels.append(Level(size, flow, binning(grey, flow[0], flow[1]), corners))
    return Step(levels, seek_cut and _is_cut(before, after, levels[min(2, len(levels) - 1)].flow))


def _grey(frame: Frame) -> Array:
    luma = Frame([frame.luma], frame.encoding._replace(rgb=False, matrix=None))
    return np.ascontiguousarray(luma.converted(luma.encoding._replace(bits=8), np.uint8).luma)


def _is_cut(before: Array, after: Array, flow: Array) -> bool:
    a, b = (fvvcore.resample(grey, flow.shape[1:]) for grey in (before, after))
    floor = 4.0**2  # added to the variances and the covariance, so that two flat frames agree
    first, second, covariance = (moment + floor for moment in aligned_moments(a, b, flow))
    return covariance < CUT_BELOW * math.sqrt(first * second)
