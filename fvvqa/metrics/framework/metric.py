"""One run of a metric over a picture or a clip."""

import inspect
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, MutableMapping, MutableSequence
from dataclasses import fields
from statistics import fmean
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeVar

from fvvqa._typing import Array
from fvvqa.media.array_frame import ArrayFrame
from fvvqa.media.depth import Geometry
from fvvqa.metrics.framework.context import FrameContext, OrderedMap
from fvvqa.metrics.framework.entry import Entry
from fvvqa.metrics.framework.options import Variants, as_stored
from fvvqa.models.linear import LinearModel

if TYPE_CHECKING:
    from fvvqa.models.kinds import Model

Columns = MutableMapping[str, MutableSequence[float]]  # a value for each frame, under each name
Shortcut = Callable[[ArrayFrame, ArrayFrame, OrderedMap], float]
OptionsT = TypeVar("OptionsT")


class Metric(ABC, Generic[OptionsT]):
    """A run calls `start`, then `measure` and `update_in_order` for each frame, then `pool`.

    A subclass's docstring describes the metric to its users.
    """

    entry: ClassVar[Entry]
    package: ClassVar[str] = ""  # of a plug-in, with its version

    def __init__(self, options: OptionsT, geometry: Geometry, model: "Model | None" = None) -> None:
        self.options = options
        self.geometry = geometry
        self.model = model

    @classmethod
    def description(cls) -> str:
        return " ".join(inspect.cleandoc(cls.__doc__ or "").split())

    def frames_needed(self, frame_rate: float | None) -> int:
        """The least that it scores. It may be asked before `start`, and may refuse the rate."""
        return self.entry.least_frames

    @classmethod
    def is_installed(cls) -> bool:
        """Whether this machine has what it needs besides the package. Commands that run every metric ask first."""
        return True

    def start(self, first: FrameContext) -> None:
        """Settle what depends on the first frame. Options left open are filled in here."""

    @abstractmethod
    def measure(self, context: FrameContext) -> dict[str, float]:
        """A frame's values. Frames are measured in any order and at once, so this changes nothing."""

    def chroma_rows(self) -> int:
        """The rows that it will ask of `Frame.chroma_to_shrink`, if it does. No value depends on this."""
        return 0

    def shortcut(self) -> Shortcut | None:
        """For a metric that costs less than a run: its score of one unmasked pair, to the bit, with these options.

        The frames have one shape and encoding, but may not be settled. Threads share it, and `start` is not called.
        """
        return None

    def update_in_order(self, context: FrameContext) -> dict[str, float] | None:
        """Carry state on, and give the values that need it. It is called after `measure`, in frame order."""
        return None

    def must_see(self, frames_before: int) -> bool:
        """Whether a frame that `subsample` skips bears on the next one that is scored, so many frames later."""
        return type(self).update_in_order is not Metric.update_in_order

    def damage(self, context: FrameContext) -> Array:
        """The map of a frame, after `update_in_order`, if the entry has one. It spans the picture, at any size."""
        raise NotImplementedError

    def damage_in_bands(self, context: FrameContext) -> Iterable[Array]:
        """The same map in bands of rows from the top, so that it can be reduced without ever being whole."""
        return [self.damage(context)]

    def damage_by_kind(self, context: FrameContext) -> dict[str, Array]:
        return {}

    def values_of_a_still(self, values: dict[str, float]) -> dict[str, float]:
        """The values of a run's only frame, where a still is scored otherwise than a clip's first frame."""
        return values

    def pool(self, columns: Columns) -> float:
        """The clip's score. A metric that needs several frames may add its own column only now."""
        return fmean(columns[self.entry.name])

    def aggregates(self) -> dict[str, float]:
        """Values of the whole clip besides the score, after `pool`."""
        return {}

    def warnings(self) -> list[str]:
        """About the whole clip, after `pool`."""
        return []

    def close(self) -> None:
        """Let go of what it holds besides memory, if the run ends without `pool`."""

    def linear_rule(self) -> tuple[Mapping[str, float], float]:
        """The weights of the features, and the intercept."""
        if isinstance(self.model, LinearModel):
            return self.model.weights, self.model.intercept
        return self.entry.index or {}, 0.0

    def settings(self) -> dict[str, Any]:
        fixed = {"plane": self.entry.plane, "window": self.entry.window}
        found: dict[str, Any] = self.choices() | {name: words for name, words in fixed.items() if words}
        if isinstance(self.options, Variants):
            found["options"] = {"variant": self.options.variant} | found["options"]
        return found

    def choices(self) -> dict[str, Any]:
        """The settings that a batch's journal digests. With one more key, no stored journal would resume."""
        scale, first = self.model or self.entry, self.entry.first_options
        later = {} if first is None else {o.name: o.default for o in fields(self.entry.options) if o.name not in first}
        found = {
            "higher_is_better": scale.higher_is_better,
            "range": list(scale.range),
            "unit": self.entry.unit,
            "options": dict(item for item in as_stored(self.options).items() if item not in later.items()),
        }
        if self.entry.model_kind:
            found |= {"calibrated": bool(self.model), "model": self.model and self.model.name}
            found["feature_version"] = self.entry.feature_version
        return found | ({"package": self.package} if self.package else {})


def decibels(peak: float, mean_squared_error: float, *, samples: int, least: float = 1) -> float:
    """A total squared error of 0 counts as 1, as in QMIV, so that identical pictures score finitely."""
    return 10 * math.log10(peak**2 / max(mean_squared_error, (least if mean_squared_error else 1) / samples))
