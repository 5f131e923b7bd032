"""SVQ: viewers forgive a smooth shift, and judge a view by its worst regions."""

from dataclasses import dataclass

import numpy as np

from fvvqa._typing import Array
from fvvqa.metrics.correspondence.pyramid import HEIGHT
from fvvqa.metrics.framework.context import FrameContext
from fvvqa.metrics.framework.entry import Entry, MapScale
from fvvqa.metrics.framework.metric import Metric
from fvvqa.metrics.framework.options import option
from fvvqa.metrics.svq.analysis import analysis
from fvvqa.metrics.svq.flicker import Trace
from fvvqa.metrics.svq.scale import MIDPOINT, STEEPNESS, WEIGHT, by_kind, mapped, points, pooled


@dataclass(frozen=True)
class Options:
    """The first three are fitted by `fvvqa.training.svq`. The weights are relative to that of the change of detail."""

    midpoint: float = option(0.424, "the damage that scores 3", MIDPOINT)
    steepness: float = option(1.21, "how quickly the score falls there", STEEPNESS)
    smear: float = option(0.214, "the weight of lost horizontal slope", WEIGHT)
    error: float = option(0.2, "the weight of the error of fine detail", WEIGHT)
    hole: float = option(2.0, "the weight of black holes", WEIGHT)
    cast: float = option(1.0, "the weight of wrong colour", WEIGHT)
    mismatch: float = option(6.0, "the weight of detail that is not the reference's at all", WEIGHT)
    flicker: float = option(0.6, "the weight of error that changes along motion", WEIGHT)

    def weight(self, term: str) -> float:
        return 1.0 if term == "change" else float(getattr(self, term))


class Svq(Metric[Options]):
    """It forgives a smooth shift, and judges a view by its worst regions. 5 is no visible damage. `score` also gives
    the points lost to holes, stretching, edges, blur, noise, colour and flicker.
    """

    entry = Entry(
        "svq",
        "Visible synthesis damage on a scale of 1 to 5, with its kinds",
        paper="this project's own",
        options=Options,
        needs=("reference",),
        range=(1, 5),
        temporal=True,
        lookahead=3,
        by_default=True,
        map=MapScale("visible damage: none to severe", 0.3),
    )

    def start(self, first: FrameContext) -> None:
        self._previous: Trace | None = None

    def measure(self, context: FrameContext) -> dict[str, float]:
        analysis(context, HEIGHT)
        return {}  # the score waits for the flicker

    def update_in_order(self, context: FrameContext) -> dict[str, float]:
        found, options = analysis(context, HEIGHT), self.options
        self._previous = found.add_flicker(self._previous)
        damage = by_kind(pooled(found.terms, found.evidence.shares), options.weight)
        return points("svq", damage, options.midpoint, options.steepness) | {"svq_shift": found.evidence.shift}

    def must_see(self, frames_before: int) -> bool:
        return frames_before == 1

    def damage(self, context: FrameContext) -> Array:
        return np.asarray(sum(self.damage_by_kind(context).values()))

    def damage_by_kind(self, context: FrameContext) -> dict[str, Array]:
        found = analysis(context, HEIGHT)
        return by_kind(mapped(found.terms, found.evidence.shares), self.options.weight)
