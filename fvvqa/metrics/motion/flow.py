"""Dense optical flow between two 8-bit grey frames."""

import threading
from typing import Literal

import numpy as np

from fvvqa.media.colour import Array

Method = Literal["dis", "ldof"]

HALVED_FROM = 256  # the shorter side from which DIS runs at half size

_kept = threading.local()  # a search for each thread, whose buffers take a sixth of its time to allocate


def optical_flow(previous: Array, current: Array, method: Method) -> list[Array]:
    """The median-filtered dx and dy, in pixels of their own size, which may be less than the frames'."""
    import cv2

    if method == "ldof":
        from fvvqa.metrics.motion.ldof import large_displacement_flow

        flow = large_displacement_flow(previous, current)
    else:
        flow = _dense_inverse_search(previous, current)
    return [cv2.medianBlur(component, 5) for component in cv2.split(flow)]


def flow_for(flow: list[Array], shape: tuple[int, ...]) -> tuple[Array, Array]:
    """dx and dy as the kernels take them for a picture of `shape`: in its pixels, at half its size."""
    import cv2

    height, width = shape
    dx, dy = (cv2.resize(component, (width // 2, height // 2)) for component in flow)
    dx *= width / flow[0].shape[1]
    dy *= height / flow[0].shape[0]
    return dx, dy


def _dense_inverse_search(previous: Array, current: Array) -> Array:
    """Kroeger et al., ECCV 2016. Sparser patches at a finer scale beat OpenCV's fast preset at its own cost."""
    import cv2

    if min(previous.shape) >= HALVED_FROM:
        size = previous.shape[1] // 2, previous.shape[0] // 2
        previous, current = (cv2.resize(frame, size, interpolation=cv2.INTER_AREA) for frame in (previous, current))
    # DIS interpolates linearly, which pulls sharp detail towards whole pixels; over a trajectory that adds up.
    previous, current = (cv2.GaussianBlur(frame, (3, 3), 0.8) for frame in (previous, current))
    if getattr(_kept, "shape", None) != previous.shape:  # OpenCV retunes a search to a small picture for good
        _kept.shape, _kept.search = previous.shape, cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_ULTRAFAST)
        _kept.search.setFinestScale(0)
        _kept.search.setPatchStride(7)
        _kept.search.setGradientDescentIterations(4)
    return np.asarray(_kept.search.calc(previous, current, None))
