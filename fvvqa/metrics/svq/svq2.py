"""SVQ 2: a view is as bad as the worse of its worst regions and of the contours that it has lost throughout."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from fvvcore.alignment import BLOCK
from fvvcore.continuity import SIDE_STEP
from fvvqa._typing import Array
from fvvqa.metrics.correspondence.pyramid import HEIGHT
from fvvqa.metrics.framework.context import FrameContext
from fvvqa.metrics.framework.options import Values, option
from fvvqa.metrics.svq.evidence import evidence_of_svq2
from fvvqa.metrics.svq.family import ENTRY, ScoredByKind
from fvvqa.metrics.svq.scale import MIDPOINT, STEEPNESS, WEIGHT, by_kind, mapped, points, weights_in

DISTANCE = 3.0  # in picture heights, at which a picture is seen with `HEIGHT` rows
WORSE = 4  # the power by which the two damages are summed


@dataclass(frozen=True)
class Options:
    """`fvvqa.training.svq2` fits the three after `distance`. The weights are relative to that of uneven change."""

    distance: float = option(DISTANCE, "the viewing distance, in heights of the picture", Values(0.75, 9))
    midpoint: float = option(0.444, "the damage that scores 3", MIDPOINT)
    steepness: float = option(1.12, "how quickly the score falls there", STEEPNESS)
    contours: float = option(15.2, "the weight of contours that are weaker or turned", WEIGHT)
    change: float = option(0.3, "the weight of lost or added detail, even if that is uniform", WEIGHT)
    fine: float = option(0.1, "the weight of the same at the picture's own resolution", WEIGHT)
    smear: float = option(0.07, "the weight of slope lost along rows or columns", WEIGHT)
    error: float = option(0.2, "the weight of the error of fine detail", WEIGHT)
    hole: float = option(2.0, "the weight of black holes", WEIGHT)
    blackout: float = option(20.0, "the weight of the loss of nearly all light", WEIGHT)
    cast: float = option(1.0, "the weight of wrong colour", WEIGHT)
    mismatch: float = option(6.0, "the weight of detail that is not the reference's at all", WEIGHT)
    flicker: float = option(0.6, "the weight of error that changes along motion", WEIGHT)

    @property
    def rows(self) -> int:
        return round(HEIGHT * DISTANCE / self.distance / SIDE_STEP) * SIDE_STEP

    @property
    def weights(self) -> dict[str, float]:
        return weights_in(self, unit="uneven")


class Svq2(ScoredByKind[Options]):
    """It forgives a smooth shift, and puts the damage of synthesis and of compression on one scale, where 5 is none
    that is visible. `score` also gives the points lost to holes, stretching, edges, blur, noise, colour and flicker.
    """

    entry = replace(
        ENTRY, name="svq2", summary="Visible damage of synthesis and coding, 1 to 5, with its kinds", options=Options
    )

    def start(self, first: FrameContext) -> None:
        self._rows, self._weights = self.options.rows, self.options.weights

    def chroma_rows(self) -> int:
        return self.options.rows // BLOCK

    def measure(self, context: FrameContext) -> dict[str, float]:
        evidence_of_svq2(context, self._rows)
        return {}

    def update_in_order(self, context: FrameContext) -> dict[str, float]:
        found, options = evidence_of_svq2(context, self._rows), self.options
        means = {term: sum(parts) for term, parts in found.parts.items()}
        damage = by_kind(found.parts, sensitivities(means, self._weights))
        return points("svq2", damage, options.midpoint, options.steepness) | {"svq2_shift": found.shift}

    def damage_by_kind(self, context: FrameContext) -> dict[str, Array]:
        found = evidence_of_svq2(context, self._rows)
        return by_kind(mapped(found.terms, found.grids.shares), self._weights)


def sensitivities(means: Mapping[str, Any], weights: Mapping[str, float]) -> dict[str, Any]:
    """The damage D = (R^4 + C^4)^(1/4) of the regions and of the contours is the sum of each term's mean times this."""
    contours = weights["contours"] * means["contours"]
    regions = sum(weights[term] * mean for term, mean in means.items() if term != "contours")
    damage = (regions**WORSE + contours**WORSE) ** (1 / WORSE) + 1e-30
    of_regions, of_contours = (regions / damage) ** (WORSE - 1), (contours / damage) ** (WORSE - 1)
    return {term: weight * (of_contours if term == "contours" else of_regions) for term, weight in weights.items()}
