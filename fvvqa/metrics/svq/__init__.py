"""SVQ: viewers forgive a smooth shift, and judge a view by its worst regions. See docs/svq.md."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fvvqa.media import opencv
from fvvqa.media.colour import Array
from fvvqa.metrics.base import Entry, MapScale, Metric
from fvvqa.metrics.moment import Moment
from fvvqa.metrics.options import Values, option
from fvvqa.metrics.svq.evidence import KINDS, Evidence
from fvvqa.metrics.svq.flicker import Trace
from fvvqa.metrics.svq.view import Pyramid, View

# Each term is pooled by the mean of this power. The higher it is, the more the worst region decides.
POWERS = {"change": 4, "smear": 8, "error": 8, "hole": 1, "cast": 4, "mismatch": 1, "flicker": 4}
REGION = 0.01  # the share of the picture at which the map makes terms of different powers comparable
_WEIGHT = Values(0, 100)


@dataclass(frozen=True)
class Options:
    """The first three are fitted by `fvvqa.training.svq`. The weights are relative to that of the change of detail."""

    midpoint: float = option(0.424, "the damage that scores 3", Values(0.001, 100))
    steepness: float = option(1.21, "how quickly the score falls there", Values(0.1, 10))
    smear: float = option(0.214, "the weight of lost horizontal slope", _WEIGHT)
    error: float = option(0.2, "the weight of the error of fine detail", _WEIGHT)
    hole: float = option(2.0, "the weight of black holes", _WEIGHT)
    cast: float = option(1.0, "the weight of wrong colour", _WEIGHT)
    mismatch: float = option(6.0, "the weight of detail that is not the reference's at all", _WEIGHT)
    flicker: float = option(0.6, "the weight of error that changes along motion", _WEIGHT)

    def weight(self, term: str) -> float:
        return 1.0 if term == "change" else float(getattr(self, term))


class _Seen(NamedTuple):
    evidence: Evidence
    trace: Trace
    damage: dict[str, float]  # by kind


class Svq(Metric[Options]):
    entry = Entry(
        "svq",
        "Visible synthesis damage on a scale of 1 to 5, with its kinds",
        paper="this project's own",
        options=Options,
        needs=("reference",),
        range=(1, 5),
        temporal=True,
        by_default=True,
        map=MapScale("the damage D if a hundredth of the picture were like this", 0.3),
    )

    def start(self, first: Moment) -> None:
        self._previous: Trace | None = None

    def measure(self, moment: Moment) -> dict[str, float]:
        self._seen(moment)
        return {}  # the score waits for the flicker

    def _seen(self, moment: Moment) -> _Seen:
        return moment.shared(Svq, lambda: self._look(moment))

    def _look(self, moment: Moment) -> _Seen:
        with opencv.ONE_THREAD:
            reference, distorted = map(View, moment.pair)
            evidence = Evidence(reference, distorted)
            before = Pyramid(moment.previous.frames[0]) if moment.previous else None
            trace = Trace(reference, distorted, evidence, before)
        blame = self._by_kind({term: blamed(grid, POWERS[term]) for term, grid in evidence.terms.items()}, evidence)
        return _Seen(evidence, trace, {kind: float(grid.sum(dtype=float)) for kind, grid in blame.items()})

    def follow(self, moment: Moment) -> dict[str, float]:
        evidence, trace, damage = self._seen(moment)
        with opencv.ONE_THREAD:
            evidence.terms["flicker"] = flicker = trace.flicker_since(self._previous)
        self._previous = trace
        for kind, grid in _apart_from_holes("flicker", blamed(flicker, POWERS["flicker"]), evidence).items():
            damage[kind] = damage.get(kind, 0) + self.options.flicker * float(grid.sum(dtype=float))

        total = sum(damage.values())
        score = round(float(on_scale(total, self.options.midpoint, self.options.steepness)), 7)  # so that 5 is exact
        lost = {f"svq_{kind}": (5 - score) * damage[kind] / (total or 1) for kind in KINDS}
        return {"svq": score, **lost, "svq_shift": evidence.median_shift(*moment.distorted.planes[0].shape)}

    def damage(self, moment: Moment) -> Array:
        return np.asarray(sum(self.damage_by_kind(moment).values()))

    def damage_by_kind(self, moment: Moment) -> dict[str, Array]:
        evidence = self._seen(moment).evidence
        terms = {term: grid * REGION ** (1 / POWERS[term]) for term, grid in evidence.terms.items()}
        kinds = self._by_kind(terms, evidence)
        flicker = _apart_from_holes("flicker", self.options.flicker * terms["flicker"], evidence)
        return kinds | flicker | {"holes": kinds["holes"] + flicker["holes"]}

    def _by_kind(self, terms: dict[str, Array], evidence: Evidence) -> dict[str, Array]:
        structure = sum(self.options.weight(term) * terms[term] for term in ("change", "smear", "error", "mismatch"))
        kinds = {kind: share * structure for kind, share in evidence.shares.items()}
        cast = _apart_from_holes("colour", self.options.cast * terms["cast"], evidence)
        return kinds | cast | {"holes": kinds["holes"] + cast["holes"] + self.options.hole * terms["hole"]}


def _apart_from_holes(kind: str, grid: Array, evidence: Evidence) -> dict[str, Array]:
    """A hole has the wrong colour, and flickers as it opens, but is still a hole."""
    in_holes = grid * evidence.shares["holes"]
    return {kind: grid - in_holes, "holes": in_holes}


def blamed(grid: Array, power: int) -> Array:
    """The grid's Minkowski mean, shared out among its blocks as they add to it. `power` is a power of 2."""
    raised = grid.astype(float)
    for _ in range(power.bit_length() - 1):
        raised *= raised
    total = raised.sum()
    return np.asarray(raised * ((total / grid.size) ** (1 / power) / total if total else 0), np.float32)


def on_scale(damage: float | Array, midpoint: float, steepness: float) -> float | Array:
    return 1 + 4 / (1 + np.power(damage / midpoint, steepness))  # type: ignore[no-any-return]
