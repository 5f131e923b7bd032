"""Metrics with a value for each of three planes: which planes those are, and how the values make one score."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any, Literal, TypeVar

from fvvcore.immersive import MAX_WEIGHT
from fvvqa._typing import Array
from fvvqa.caching import cached
from fvvqa.media.colour import RGB
from fvvqa.media.frame import Frame
from fvvqa.media.meaning import full_range
from fvvqa.metrics.framework.context import FrameContext
from fvvqa.metrics.framework.metric import Columns, Metric
from fvvqa.metrics.framework.options import Values, option
from fvvqa.metrics.standard.per_plane import PerPlane, numbers

WEIGHTS = PerPlane(0, MAX_WEIGHT, whole=True)
Pictures = list[list[Array]]  # the reference's three planes, and the distorted frame's


@dataclass(frozen=True)
class Planes:
    planes: Literal["ycbcr", "rgb"] = option(
        "ycbcr", "the planes compared; QMIV's -csm", Values(words=("ycbcr", "rgb"))
    )
    conversion: str | None = option(
        None,
        "reach those planes by this matrix in full range, as QMIV does, and not by the files' tags",
        Values(words=full_range.MATRICES),
    )

    @property
    def plane_names(self) -> tuple[str, ...]:
        return ("r", "g", "b") if self.planes == "rgb" else ("y", "cb", "cr")

    def pictures(self, context: FrameContext) -> Pictures:
        return _pictures(context, self.planes == "rgb", self.conversion)


@cached
def _pictures(context: FrameContext, rgb: bool, matrix: str | None) -> Pictures:
    if rgb and not matrix and any(frame.is_yuv and not frame.encoding.matrix for frame in context.pair):
        context.warnings.append("the YUV names no matrix, so it became RGB by BT.601. For another, give --matrix.")
    return [_planes(frame, rgb, matrix) for frame in context.pair]


def _planes(frame: Frame, rgb: bool, matrix: str | None) -> list[Array]:
    if matrix and not frame.is_grey and frame.encoding.rgb != rgb:
        return full_range.converted(frame, matrix)
    if not rgb:
        return [frame.luma, *frame.chroma]
    planes = frame.planes if matrix else frame.converted(RGB._replace(bits=frame.encoding.bits)).planes
    return list(planes * 3 if frame.is_grey else planes)


def weights_option(default: str | None) -> str | None:
    return option(default, "the score is the planes' mean under these weights, and not luma's; QMIV's -cwa", WEIGHTS)


@dataclass(frozen=True)
class Combined(Planes):
    weights: str | None = weights_option(None)


CombinedT = TypeVar("CombinedT", bound=Combined)


class ByPlane(Metric[CombinedT]):
    """A column for each plane, or for luma alone if an input is grey. With `weights` or RGB, also their mean."""

    def start(self, first: FrameContext) -> None:
        options, name = self.options, self.entry.name
        self.count = 1 if options.planes == "ycbcr" and any(frame.is_grey for frame in first.pair) else 3
        self._columns = [f"{name}_{plane}" for plane in options.plane_names[: self.count]]
        self._plane_weights = numbers(options.weights or "1:1:1") if self.count == 3 else [1.0]
        if self._is_combined:
            self._columns.append(f"{name}_combined")

    @abstractmethod
    def of_planes(self, context: FrameContext) -> Sequence[float]:
        """The values of the first `count` planes."""

    def measure(self, context: FrameContext) -> dict[str, float]:
        values = list(map(float, self.of_planes(context)))
        if self._is_combined:
            values.append(fmean(values, self._plane_weights))
        return dict(zip(self._columns, values, strict=True))

    def pool(self, columns: Columns) -> float:
        return fmean(columns[self._columns[-1 if self._is_combined else 0]])

    def settings(self) -> dict[str, Any]:
        return super().settings() | ({"plane": "combined"} if self._is_combined else {})

    @property
    def _is_combined(self) -> bool:
        return bool(self.options.weights) or self.options.planes == "rgb"
