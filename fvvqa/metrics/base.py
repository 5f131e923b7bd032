"""What every metric is."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, MutableMapping, MutableSequence
from dataclasses import dataclass, fields
from statistics import fmean
from typing import Any, ClassVar, Generic, Literal, NamedTuple, TypeVar

from fvvqa.media.colour import Array
from fvvqa.media.depth import Geometry
from fvvqa.metrics.moment import Moment
from fvvqa.models.kinds import Model
from fvvqa.models.linear import LinearModel

Columns = MutableMapping[str, MutableSequence[float]]  # a value for each frame, under each name
OptionsT = TypeVar("OptionsT")


class MapScale(NamedTuple):
    meaning: str
    top: float  # of the colour scale, which is fixed so that any two maps compare


@dataclass(frozen=True)
class Entry:
    """A metric's line in the registry. `fvvqa metrics`, the checks and the docs' table all read it."""

    name: str
    summary: str
    paper: str
    options: type[Any]
    needs: tuple[Literal["reference", "depth"], ...] = ()
    higher_is_better: bool = True
    range: tuple[float | None, float | None] = (0, None)
    unit: str = ""
    least_side: int = 1
    least_frames: int = 1
    for_stills: str = ""  # the metric to turn to with fewer
    temporal: bool = False  # it reads `Moment.previous`
    takes_mask: bool = False  # it reads `Moment.mask`, and nothing that the mask leaves out changes its values
    lookahead: int = 1  # frames measured ahead besides one a thread; more keeps them busy if `follow` is uneven
    by_default: bool = False  # it runs without -m, if its inputs are there
    map: MapScale | None = None  # if it has a damage map
    index: Mapping[str, float] | None = None  # if it takes a linear model: its features' weights without one
    model: type[Model] | None = None  # the kind that it cannot do without; one is shipped
    free_options: tuple[str, ...] = ()  # those on which no model depends
    feature_version: int = 1  # rises when a feature changes, so that an older model is refused

    @property
    def model_kind(self) -> type[Model] | None:
        return LinearModel if self.index else self.model

    def describe(self) -> dict[str, Any]:
        return {
            "summary": self.summary,
            "inputs": ["distorted", *self.needs],
            "higher_is_better": self.higher_is_better,
            "range": list(self.range),
            "unit": self.unit,
            "least_frames": self.least_frames,
            "takes_mask": self.takes_mask,
            "default": self.by_default,
            "paper": self.paper,
            "options": {
                entry.name: {
                    "default": entry.default,
                    "values": str(entry.metadata["values"]),
                    "meaning": entry.metadata["meaning"],
                }
                for entry in fields(self.options)
            },
        }


class Metric(ABC, Generic[OptionsT]):
    """One run of a metric: `start`, then `measure` and `follow` for each frame, then `pool`."""

    entry: ClassVar[Entry]

    def __init__(self, options: OptionsT, geometry: Geometry, model: Model | None = None) -> None:
        self.options = options
        self.geometry = geometry
        self.model = model

    def start(self, first: Moment) -> None:
        """Settle what depends on the first frame. Options left open are filled in here."""

    @abstractmethod
    def measure(self, moment: Moment) -> dict[str, float]:
        """A frame's values. Frames are measured in any order and at once, so this changes nothing."""

    def follow(self, moment: Moment) -> dict[str, float] | None:
        """Carry state on, and give the values that need it. It is called after `measure`, in frame order."""
        return None

    def damage(self, moment: Moment) -> Array:
        """The map of a frame that has been followed, if the entry has one. It spans the picture, at any size."""
        raise NotImplementedError

    def damage_by_kind(self, moment: Moment) -> dict[str, Array]:
        return {}

    def pool(self, columns: Columns) -> float:
        """The clip's score."""
        return fmean(columns[self.entry.name])

    def aggregates(self) -> dict[str, float]:
        """Values of the whole clip besides the score, after `pool`."""
        return {}

    def warnings(self) -> list[str]:
        """About the whole clip, after `pool`."""
        return []

    def linear_rule(self) -> tuple[Mapping[str, float], float]:
        """The weights of the features, and the intercept."""
        if isinstance(self.model, LinearModel):
            return self.model.weights, self.model.intercept
        return self.entry.index or {}, 0.0

    def settings(self) -> dict[str, Any]:
        scale = self.model or self.entry
        found = {
            "higher_is_better": scale.higher_is_better,
            "range": list(scale.range),
            "unit": self.entry.unit,
            "options": dict(vars(self.options)),
        }
        if self.entry.model_kind:
            found |= {"calibrated": bool(self.model), "model": self.model and self.model.name}
            found["feature_version"] = self.entry.feature_version
        return found


def decibels(peak: float, mean_squared_error: float, *, samples: int) -> float:
    """A total squared error below 1 counts as 1, as in QMIV, so that identical pictures score finitely."""
    return 10 * math.log10(peak**2 / max(mean_squared_error, 1 / samples))
