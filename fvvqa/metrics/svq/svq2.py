"""SVQ 2: a view is as bad as the worse of its worst regions and of the contours that it has lost throughout."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

import fvvcore
from fvvcore.damage import SHARES, Features
from fvvqa._typing import Array
from fvvqa.caching import cached
from fvvqa.metrics.correspondence.pyramid import HEIGHT, SIDE_STEP
from fvvqa.metrics.framework.context import FrameContext
from fvvqa.metrics.framework.entry import Entry, MapScale
from fvvqa.metrics.framework.metric import Metric
from fvvqa.metrics.framework.options import Values, option
from fvvqa.metrics.svq import terms
from fvvqa.metrics.svq.analysis import analysis
from fvvqa.metrics.svq.flicker import Trace
from fvvqa.metrics.svq.scale import MIDPOINT, STEEPNESS, WEIGHT, by_kind, mapped, points, pooled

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

    def weight(self, term: str) -> float:
        return 1.0 if term == "uneven" else float(getattr(self, term))


class Svq2(Metric[Options]):
    """It forgives a smooth shift, and puts the damage of synthesis and of compression on one scale, where 5 is none
    that is visible. `score` also gives the points lost to holes, stretching, edges, blur, noise, colour and flicker.
    """

    entry = Entry(
        "svq2",
        "Visible damage of synthesis and coding, 1 to 5, with its kinds",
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
        _own_terms(context, self.options.rows)
        return {}  # the score waits for the flicker

    def update_in_order(self, context: FrameContext) -> dict[str, float]:
        options = self.options
        found = analysis(context, options.rows)
        self._previous = found.add_flicker(self._previous)
        parts = pooled(*all_terms(context, options.rows))
        gains = sensitivities({term: sum(each) for term, each in parts.items()}, options)
        damage = by_kind(parts, gains.__getitem__)
        return points("svq2", damage, options.midpoint, options.steepness) | {"svq2_shift": found.evidence.shift}

    def damage(self, context: FrameContext) -> Array:
        return np.asarray(sum(self.damage_by_kind(context).values()))

    def damage_by_kind(self, context: FrameContext) -> dict[str, Array]:
        return by_kind(mapped(*all_terms(context, self.options.rows)), self.options.weight)


def sensitivities(means: Mapping[str, Any], options: Options) -> dict[str, Any]:
    """The damage D = (R^4 + C^4)^(1/4) of the regions and of the contours is the sum of each term's mean times this."""
    contours = options.contours * means["contours"]
    regions = sum(options.weight(term) * mean for term, mean in means.items() if term != "contours")
    damage = (regions**WORSE + contours**WORSE) ** (1 / WORSE) + 1e-30
    return {
        term: options.weight(term) * ((contours if term == "contours" else regions) / damage) ** (WORSE - 1)
        for term in means
    }


def all_terms(context: FrameContext, rows: int) -> tuple[dict[str, Array], Array]:
    """The grid of each term, and the stack of shares."""
    own, shares = _own_terms(context, rows)
    return analysis(context, rows).terms | own, shares


@cached
def _own_terms(context: FrameContext, rows: int) -> tuple[dict[str, Array], Array]:
    found = analysis(context, rows)
    view, evidence = found.distorted, found.evidence
    own, shares = terms.regional(view.features, evidence)
    counted = evidence.attention * (1 - evidence.ignored * (1 - shares[SHARES.index("holes")]))
    true, seen = (terms.finer_detail(frame, counted.shape) for frame in context.pair)
    own["fine"] = counted * terms.fine_change(seen, fvvcore.fetch_blocks(true[None], evidence.flow)[0])
    own["contours"] = counted * terms.contours(view.half, found.trace.error, evidence.slope)
    own["blackout"] = terms.blackout(Features(*view.features).luma, Features(*found.reference.features).luma)
    return own, shares
