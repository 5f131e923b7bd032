"""Depth maps, and what their values mean."""

import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, NamedTuple, get_args

import numpy as np

from fvvqa._typing import Array
from fvvqa.errors import InputError, unknown
from fvvqa.media.arrays import channels_last
from fvvqa.media.decoded import Pixels
from fvvqa.media.frame import Frame

DepthKind = Literal["inverse", "metric", "disparity"]

_NEAR_IS_GREATER = re.compile(r"(?i)disp|inv|midas")


@dataclass(frozen=True)
class DepthMap:
    samples: Array  # uint8, uint16 or float32
    top: int | None  # the greatest code of the format, where the samples are codes of a known depth
    integer: bool

    @property
    def size(self) -> str:
        return f"{self.samples.shape[1]}x{self.samples.shape[0]}"

    @property
    def format(self) -> str:
        return f"{self.top.bit_length()}-bit" if self.top else "integer" if self.integer else "float"

    @property
    def likeness(self) -> object:
        """Equal for maps that may share a clip."""
        return self.samples.shape, self.top, self.integer

    def copy(self) -> "DepthMap":
        return DepthMap(self.samples.copy(), self.top, self.integer)


def to_depth(decoded: Frame | Pixels) -> DepthMap:
    """The luma of a video frame, or the values of a picture whose colours are all grey."""
    if isinstance(decoded, Frame):
        return DepthMap(decoded.luma, decoded.encoding.peak, integer=True)
    array = channels_last(decoded.array)
    samples = array[..., 0]
    if not all(np.array_equal(samples, array[..., k], equal_nan=True) for k in range(1, min(array.shape[2], 3))):
        raise InputError("it is in colour, but a depth map holds one value per pixel. Save it as grey.")
    if samples.dtype.char in "BH":
        top = decoded.peak or (1 << 8 * samples.itemsize) - 1
        return DepthMap(np.ascontiguousarray(samples, samples.dtype.char), top, integer=True)
    with np.errstate(over="ignore"):  # a depth past float32 is as good as infinite
        return DepthMap(np.ascontiguousarray(samples, np.float32), None, integer=samples.dtype.kind != "f")


class Distance(NamedTuple):
    """A sample v lies at the distance `scale * v + offset`, or at one over that."""

    scale: float
    offset: float
    reciprocal: bool

    def of(self, samples: Array) -> Array:
        """NaN where the depth is unknown."""
        value = self.scale * samples.astype(np.float64) + self.offset
        value = np.where(np.isfinite(value) & (value > 0), value, np.nan)
        return 1 / value if self.reciprocal else value


@dataclass(frozen=True)
class Geometry:
    """What the user says about the depth maps and the cameras."""

    depth_kind: DepthKind | None = None
    z_range: tuple[float, float] | None = None
    camera: tuple[float, float] | None = None  # the focal length in pixels, and the baseline

    def __post_init__(self) -> None:
        if self.depth_kind is not None and self.depth_kind not in get_args(DepthKind):
            raise unknown("depth kind", self.depth_kind, get_args(DepthKind))
        object.__setattr__(self, "z_range", _two_positive(self.z_range, "--z-range NEAR FAR"))
        object.__setattr__(self, "camera", _two_positive(self.camera, "--camera FOCAL_PX BASELINE"))
        if self.z_range and self.z_range[0] >= self.z_range[1]:
            raise InputError(f"--z-range NEAR FAR needs NEAR below FAR, not {self.z_range}.")

    @property
    def disparity_at_unit_distance(self) -> float | None:
        return math.prod(self.camera) if self.camera else None

    def describe(self) -> dict[str, Any]:
        return {key: list(value) if isinstance(value, tuple) else value for key, value in vars(self).items()}

    def kind(self, depth: DepthMap) -> DepthKind:
        return self.depth_kind or ("inverse" if depth.integer else "metric")

    def doubt(self, depth: DepthMap, name: str, *, is_video: bool) -> str | None:
        """A sign that the map is of another kind than it is read as. No file format tells."""
        kind, samples = self.kind(depth), depth.samples
        if self.z_range and kind != "inverse":
            return f"--z-range is for inverse depth, and has no effect on {kind}."
        if self.depth_kind or is_video:
            return None
        if kind == "metric":
            normalised = not np.any((samples > 1) & (samples < np.inf))
            if normalised or _NEAR_IS_GREATER.search(Path(name).name):
                return (
                    "it was read as distances. If near is greater, give --depth-kind disparity or inverse; else metric."
                )
        elif depth.top != 255:
            near, far = self.z_range or (0, math.inf)
            if np.mean((samples == 0) | ((near <= samples) & (samples <= far))) > 0.99:
                return (
                    "it was read as inverse depth, in which near is bright. If it holds distances, as sensors and "
                    "renderers write them, give --depth-kind metric; else inverse or disparity."
                )
        return None

    def distance(self, depth: DepthMap) -> Distance | None:
        """How samples give distances, or None if all that is known is that they grow towards the camera."""
        kind = self.kind(depth)
        if kind == "metric":
            if self.z_range and not self.depth_kind:
                raise InputError(
                    "float depth is read as distances, which need no --z-range. "
                    "If it holds inverse depth in 0..1, add --depth-kind inverse."
                )
            return Distance(1, 0, reciprocal=False)
        if kind == "disparity":
            return Distance(1 / math.prod(self.camera), 0, reciprocal=True) if self.camera else None
        if self.z_range:
            near, far = self.z_range
            return Distance((1 / near - 1 / far) / top_code(depth), 1 / far, reciprocal=True)
        if self.camera:
            raise InputError(
                "--camera needs distances, but integer depth is read as inverse codes. "
                "Add --z-range NEAR FAR, or say --depth-kind metric or disparity."
            )
        return None


def top_code(depth: DepthMap) -> float:
    """The inverse depth code of the near plane."""
    if depth.top is None and (depth.integer or (depth.samples[np.isfinite(depth.samples)] > 1).any()):
        raise InputError("inverse depth must be uint8, uint16 or floats in 0..1, so that its top code is known.")
    return depth.top or 1


def _two_positive(pair: Any, usage: str) -> tuple[float, float] | None:
    if pair is None:
        return None
    try:
        first, second = map(float, pair)
    except (TypeError, ValueError):
        first = second = math.nan
    if not (1e-12 < first < 1e12 and 1e-12 < second < 1e30):
        raise InputError(f"{usage} takes two positive numbers, not {pair!r}.")
    return first, second
