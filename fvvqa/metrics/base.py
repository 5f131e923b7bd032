"""What every metric is."""

import math
from abc import ABC, abstractmethod
from collections.abc import MutableMapping, MutableSequence
from dataclasses import dataclass, fields
from statistics import fmean
from typing import Any, ClassVar, Generic, Literal, TypeVar

from fvvqa.media.depth import Geometry
from fvvqa.metrics.moment import Moment

Columns = MutableMapping[str, MutableSequence[float]]  # a value for each frame, under each name
OptionsT = TypeVar("OptionsT")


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
    temporal: bool = False  # it reads `Moment.previous`
    by_default: bool = False  # it runs without -m, if its inputs are there

    def describe(self) -> dict[str, Any]:
        return {
            "summary": self.summary,
            "inputs": ["distorted", *self.needs],
            "higher_is_better": self.higher_is_better,
            "range": list(self.range),
            "unit": self.unit,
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
    """One run of a metric: `start`, then `measure` for each frame, then `pool`."""

    entry: ClassVar[Entry]

    def __init__(self, options: OptionsT, geometry: Geometry) -> None:
        self.options = options
        self.geometry = geometry

    def start(self, first: Moment) -> None:
        """Settle what depends on the first frame. Options left open are filled in here."""

    @abstractmethod
    def measure(self, moment: Moment) -> dict[str, float]:
        """A frame's values. Frames are measured in any order and at once, so this changes nothing."""

    def pool(self, columns: Columns) -> float:
        """The clip's score."""
        return fmean(columns[self.entry.name])


def decibels(peak: float, mean_squared_error: float, *, samples: int) -> float:
    """A total squared error below 1 counts as 1, as in QMIV, so that identical pictures score finitely."""
    return 10 * math.log10(peak**2 / max(mean_squared_error, 1 / samples))
