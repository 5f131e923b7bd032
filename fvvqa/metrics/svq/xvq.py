"""XVQ: with no true view, damage is what none of the real cameras beside the view vouches for."""

from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from fvvcore.alignment import BLOCK
from fvvqa._typing import Array
from fvvqa.caching import cached
from fvvqa.metrics.correspondence.pyramid import HEIGHT
from fvvqa.metrics.framework.context import FrameContext
from fvvqa.metrics.framework.options import option
from fvvqa.metrics.svq.family import ENTRY, ScoredByKind
from fvvqa.metrics.svq.scale import MIDPOINT, STEEPNESS, WEIGHT, by_kind, mapped, points, pooled, weights_in
from fvvqa.metrics.svq.witness import Witness


@dataclass(frozen=True)
class Options:
    """`fvvqa.training.xvq` fits the first two. The weights are relative to that of uneven change."""

    midpoint: float = option(0.301, "the damage that scores 3", MIDPOINT)
    steepness: float = option(1.90, "how quickly the score falls there", STEEPNESS)
    harsh: float = option(0.2, "the weight of regions that are sharper than the neighbours'", WEIGHT)
    dull: float = option(0.5, "the weight of regions that are less sharp", WEIGHT)
    soft: float = option(2.5, "the weight of detail that the whole view has lost", WEIGHT)
    grain: float = option(0.5, "the weight of lost or added detail at the picture's own resolution", WEIGHT)
    hole: float = option(2.0, "the weight of black holes", WEIGHT)
    blackout: float = option(20.0, "the weight of the loss of nearly all light", WEIGHT)
    cast: float = option(1.0, "the weight of wide regions of wrong colour", WEIGHT)
    mismatch: float = option(20.0, "the weight of wide regions that show something else", WEIGHT)
    flicker: float = option(0.3, "the weight of error that changes along motion", WEIGHT)

    @property
    def weights(self) -> dict[str, float]:
        return weights_in(self, unit="uneven")


class Xvq(ScoredByKind[Options]):
    """It needs no true view, depth or calibration, and forgives parallax. Give a camera on each side if you can: what
    one cannot see is forgiven only in part. `score` also gives the points lost to each of SVQ's kinds of damage.
    """

    entry = replace(
        ENTRY,
        name="xvq",
        summary="Visible damage, 1 to 5, judged by cameras beside the view",
        options=Options,
        needs=("neighbour",),
    )

    def chroma_rows(self) -> int:
        return HEIGHT // BLOCK

    def measure(self, context: FrameContext) -> dict[str, float]:
        _agreed(context)
        return {}

    def update_in_order(self, context: FrameContext) -> dict[str, float]:
        damage = by_kind(pooled(*_agreed(context)), self.options.weights)
        return points("xvq", damage, self.options.midpoint, self.options.steepness)

    def damage_by_kind(self, context: FrameContext) -> dict[str, Array]:
        return by_kind(mapped(*_agreed(context)), self.options.weights)


@cached
def _agreed(context: FrameContext) -> tuple[dict[str, Array], Array]:
    """In each block, the least of each term; and the shares of the camera that finds the least change there."""
    witnesses = [Witness(each) for each in context.neighbours]
    found = [witness.terms for witness in witnesses]
    terms = {term: reduce(np.minimum, (each[term] for each in found)) for term in found[0]}
    shares = witnesses[0].shares
    for witness, own in zip(witnesses[1:], found[1:], strict=True):
        shares = np.where(own["uneven"] == terms["uneven"], witness.shares, shares)
    return terms, shares
