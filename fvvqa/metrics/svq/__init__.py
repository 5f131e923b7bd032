"""SVQ: viewers forgive a smooth shift, and judge a view by its worst regions."""

from dataclasses import dataclass, replace

from fvvcore.alignment import BLOCK
from fvvqa._typing import Array
from fvvqa.metrics.correspondence.pyramid import HEIGHT
from fvvqa.metrics.framework.context import FrameContext
from fvvqa.metrics.framework.options import option
from fvvqa.metrics.svq.evidence import evidence_of_svq
from fvvqa.metrics.svq.family import ENTRY, ScoredByKind
from fvvqa.metrics.svq.scale import MIDPOINT, STEEPNESS, WEIGHT, by_kind, mapped, points, weights_in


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

    @property
    def weights(self) -> dict[str, float]:
        return weights_in(self, unit="change")


class Svq(ScoredByKind[Options]):
    """It forgives a smooth shift, and judges a view by its worst regions. 5 is no visible damage. `score` also gives
    the points lost to holes, stretching, edges, blur, noise, colour and flicker.
    """

    entry = replace(ENTRY, options=Options)

    def start(self, first: FrameContext) -> None:
        self._weights = self.options.weights

    def chroma_rows(self) -> int:
        return HEIGHT // BLOCK

    def measure(self, context: FrameContext) -> dict[str, float]:
        evidence_of_svq(context, HEIGHT)
        return {}

    def update_in_order(self, context: FrameContext) -> dict[str, float]:
        found, options = evidence_of_svq(context, HEIGHT), self.options
        damage = by_kind(found.parts, self._weights)
        return points("svq", damage, options.midpoint, options.steepness) | {"svq_shift": found.shift}

    def damage_by_kind(self, context: FrameContext) -> dict[str, Array]:
        found = evidence_of_svq(context, HEIGHT)
        return by_kind(mapped(found.terms, found.grids.shares), self._weights)
