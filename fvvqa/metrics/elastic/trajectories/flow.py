"""Dense optical flow between two 8-bit grey frames."""

from typing import Literal

import fvvcore
from fvvcore.motion import median_flow
from fvvqa._typing import Array

Method = Literal["dis", "ldof"]

HALVED_FROM = 256  # the shorter side from which DIS runs at half size


def optical_flow(previous: Array, current: Array, method: Method) -> Array:
    """The median-filtered dx and dy, in pixels of their own size, which may be less than the frames'."""
    if method == "ldof":
        from fvvqa.metrics.elastic.trajectories.ldof import large_displacement_flow

        return median_flow(large_displacement_flow(previous, current).transpose(2, 0, 1))
    height, width = previous.shape
    if min(height, width) >= HALVED_FROM:
        previous, current = (fvvcore.resample(frame, (height // 2, width // 2)) for frame in (previous, current))
    return median_flow(fvvcore.inverse_search(previous, current))
