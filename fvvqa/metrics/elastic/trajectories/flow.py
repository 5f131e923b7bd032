"""Dense optical flow between two 8-bit grey frames."""

from typing import Literal

import numpy as np

import fvvcore
from fvvqa._typing import Array
from fvvqa.media.opencv import cv2

Method = Literal["dis", "ldof"]

HALVED_FROM = 256  # the shorter side from which DIS runs at half size


def optical_flow(previous: Array, current: Array, method: Method) -> list[Array]:
    """The median-filtered dx and dy, in pixels of their own size, which may be less than the frames'."""
    if method == "ldof":
        from fvvqa.metrics.elastic.trajectories.ldof import large_displacement_flow

        flow = large_displacement_flow(previous, current).transpose(2, 0, 1)
    else:
        flow = _dense_inverse_search(previous, current)
    return [cv2.medianBlur(component, 5) for component in np.asarray(flow, np.float32)]


def flow_for(flow: list[Array], shape: tuple[int, ...]) -> tuple[Array, Array]:
    """dx and dy as the kernels take them for a picture of `shape`: in its pixels, at half its size."""
    height, width = shape
    dx, dy = (cv2.resize(component, (width // 2, height // 2)) for component in flow)
    dx *= width / flow[0].shape[1]
    dy *= height / flow[0].shape[0]
    return dx, dy


def _dense_inverse_search(previous: Array, current: Array) -> Array:
    height, width = previous.shape
    if min(height, width) >= HALVED_FROM:
        previous, current = (fvvcore.resample(frame, (height // 2, width // 2)) for frame in (previous, current))
    return fvvcore.inverse_search(previous, current)
