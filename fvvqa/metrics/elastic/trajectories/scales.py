"""One step of a clip at each spatial scale: all that tracking needs, made apart from any other step."""

from typing import NamedTuple

import numpy as np

import fvvcore
from fvvcore.trajectories import PATCH
from fvvqa._typing import Array
from fvvqa.media.frame import Frame
from fvvqa.media.opencv import cv2
from fvvqa.metrics.elastic.trajectories.flow import Method, flow_for, optical_flow

SCALES = 7
CUT_BELOW = 0.6  # the correlation of two frames, once aligned by the flow, below which they are of different shots


class Level(NamedTuple):
    grey: Array
    dx: Array
    dy: Array
    cells: Array


class Step(NamedTuple):
    levels: list[Level]
    is_cut: bool


def factor(scale: int) -> float:
    return float(2 ** (scale / 2))


def trackable_scales(width: int, height: int) -> int:
    return sum(min(width, height) / factor(scale) >= PATCH for scale in range(SCALES))


def analyse(previous: Frame, current: Frame, method: Method, *, roots: bool = True, seek_cut: bool = False) -> Step:
    """The flow is found once and resampled, since both methods already work from coarse to fine."""
    before, after = _grey(previous), _grey(current)
    flow = optical_flow(before, after, method)
    levels, grey = [], before
    for scale in range(trackable_scales(previous.width, previous.height)):
        if scale:
            grey = cv2.resize(grey, (round(previous.width / factor(scale)), round(previous.height / factor(scale))))
        dx, dy = flow_for(flow, grey.shape)
        levels.append(Level(grey, dx, dy, fvvcore.cell_histograms(grey, dx, dy, roots=roots)))
    return Step(levels, seek_cut and _is_cut(before, after, levels[min(2, len(levels) - 1)]))


def _grey(frame: Frame) -> Array:
    luma = Frame([frame.luma], frame.encoding._replace(rgb=False, matrix=None))
    return np.ascontiguousarray(luma.converted(luma.encoding._replace(bits=8), np.uint8).luma)


def _is_cut(before: Array, after: Array, level: Level) -> bool:
    a, b = (cv2.resize(grey, level.dx.shape[::-1], interpolation=cv2.INTER_AREA) for grey in (before, after))
    grid: Array = np.indices(a.shape, np.float32)
    aligned = cv2.remap(
        b, grid[1] + level.dx / 2, grid[0] + level.dy / 2, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE
    )
    x, y = (samples - samples.mean() for samples in (a, aligned))
    floor = 4.0**2  # added to the variances and the covariance, so that two flat frames agree
    return bool(np.mean(x * y) + floor < CUT_BELOW * np.sqrt((np.mean(x * x) + floor) * (np.mean(y * y) + floor)))
