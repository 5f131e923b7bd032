"""Dense optical flow between two 8-bit grey frames."""

from typing import Literal

import fvvcore
from fvvcore.flow import search_in
from fvvcore.motion import median_flow
from fvvqa._typing import Array
from fvvqa.media import opencv
from fvvqa.metrics.elastic.trajectories.pages import Pages

Method = Literal["dis", "ldof"]

HALVED_FROM = 256  # the shorter side from which DIS runs at half size


def as_searched(grey: Array, method: Method) -> Array:
    """A frame at the size at which its flow is found."""
    height, width = grey.shape
    halved = method == "dis" and min(height, width) >= HALVED_FROM
    return fvvcore.resample(grey, (height // 2, width // 2)) if halved else grey


def optical_flow(previous: Array, current: Array, method: Method, pages: Pages) -> Array:
    """The median-filtered dx and dy between two frames `as_searched`, in their pixels."""
    if method == "ldof":
        from fvvqa.metrics.elastic.trajectories.ldof import large_displacement_flow

        with opencv.ONE_THREAD:
            return median_flow(large_displacement_flow(previous, current).transpose(2, 0, 1))
    return median_flow(search_in(previous, current, empty=pages.empty), empty=pages.empty)
