"""Where the depth weight is 1 and where it is 0: Zn and Zf of Ekmekcioglu et al., section 2.1."""

import math
from dataclasses import dataclass

import numpy as np

import fvvcore
from fvvqa._typing import Array
from fvvqa.errors import InputError
from fvvqa.media.depth import DepthMap, Distance, Geometry
from fvvqa.metrics.framework.options import NOT_NEGATIVE, Values, option

_GAP = Values(1, above=True)
_ENDLESS = 1e30  # renderers mark the sky with the greatest float as well as with infinity


@dataclass(frozen=True)
class Options:
    zn: float | None = option(None, "the depth up to which the weight is 1", NOT_NEGATIVE)
    zf: float | None = option(None, "the depth from which the weight is 0", NOT_NEGATIVE)
    step: float = option(100.0, "with a camera: the step in depth between two neighbours, in mm")
    near_gap: float = option(2.0, "with a camera: how many pixels apart they land at zn", _GAP)
    far_gap: float = option(1.5, "with a camera: how many pixels apart they land at zf", _GAP)
    percentile: float = option(10.0, "without a camera: the percentage nearer than zn, and past zf", Values(0, 49))


def depth_at_gap(gap: float, a: float, step: float) -> float:
    """Equation 2, `gap = 1 + a * step / (Z * (Z + step))`, solved for Z."""
    return (math.sqrt(step**2 + 4 * a * step / (gap - 1)) - step) / 2


def place_ramp(options: Options, geometry: Geometry, depth: DepthMap, warnings: list[str]) -> fvvcore.Ramp:
    """Each threshold is the one given, or else the camera's, or else a percentile of `depth`."""
    distance = geometry.distance(depth)
    near, far = options.zn, options.zf
    if near is None or far is None:
        if a := geometry.disparity_at_unit_distance:
            found = (
                depth_at_gap(options.near_gap, a, options.step),
                depth_at_gap(options.far_gap, a, options.step),
            )
        else:
            found = _from_percentiles(depth, distance, geometry.kind(depth) == "inverse", options.percentile)
            assumed = not (geometry.depth_kind or distance)
            warnings.append(
                "the depth thresholds come from percentiles of the first depth frame, so scores compare only "
                "within one scene. To fix them, give --camera, or the options zn and zf."
                + " Bright was taken as near; --depth-kind says otherwise."
                * assumed
            )
        near, far = found[0] if near is None else near, found[1] if far is None else far
    if distance and not np.float32(near) < np.float32(far):
        raise InputError(f"zn ({near:g}) must be less than zf ({far:g}).")
    if not distance and not np.float32(near) > np.float32(far):
        raise InputError(
            f"zn ({near:g}) must be greater than zf ({far:g}): without --z-range or --camera, both are values "
            "of the depth map, which grow towards the camera. If it holds distances, say --depth-kind metric."
        )
    return fvvcore.Ramp(near, far, *distance) if distance else fvvcore.Ramp(near, far)


def _from_percentiles(
    depth: DepthMap, distance: Distance | None, zero_known: bool, percentile: float
) -> tuple[float, float]:
    levels, counts = _levels(depth.samples)
    values = distance.of(levels) if distance else levels.astype(np.float64)
    known = (values < _ENDLESS) & ((values >= 0) if zero_known else (values > 0)) & (counts > 0)
    values, counts = values[known], counts[known]
    if not len(values):
        raise InputError("its first frame has no known depth, so give --camera, or the options zn and zf.")
    if distance and distance.reciprocal:
        values, counts = values[::-1], counts[::-1]
    low, high = (_percentile(values, counts, share) for share in (percentile / 100, 1 - percentile / 100))
    if np.float32(low) == np.float32(high):  # most of the picture is at one depth
        low, high = float(values[0]), float(values[-1])
    if np.float32(low) == np.float32(high):  # all of it is, and gets the weight 1
        low, high = (low, 2 * low) if distance else (0, high or 1)
    return (low, high) if distance else (high, low)


def _levels(samples: Array) -> tuple[Array, Array]:
    """The values in rising order, and how often each occurs."""
    if samples.dtype.kind == "f":
        return np.unique(samples, return_counts=True)
    counts = fvvcore.histogram(samples)
    return np.arange(len(counts)), counts


def _percentile(values: Array, counts: Array, share: float) -> float:
    """As `numpy.percentile` of the values, each repeated its count of times."""
    ends = np.cumsum(counts)
    rank = share * (ends[-1] - 1)
    below, above = values[np.searchsorted(ends, [math.floor(rank), math.ceil(rank)], side="right")]
    return float(below + (above - below) * (rank % 1))
