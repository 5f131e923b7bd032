"""SVQ: viewers forgive a smooth shift, and judge a view by its worst regions. See docs/svq.md."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

import fvvcore
from fvvcore.damage import SHARES, TERMS
from fvvqa.media.colour import Array
from fvvqa.media.frame import Frame
from fvvqa.metrics.base import Entry, MapScale, Metric
from fvvqa.metrics.moment import Moment
from fvvqa.metrics.options import Values, option
from fvvqa.metrics.svq.evidence import KINDS, Evidence
from fvvqa.metrics.svq.flicker import Trace
from fvvqa.metrics.svq.view import Pyramid, View

# Each term is pooled by the mean of this power. The higher it is, the more the worst region decides.
POWERS = {"change": 4, "smear": 8, "error": 8, "hole": 1, "cast": 4, "mismatch": 1, "flicker": 4}
REGION = 0.01  # the share of the picture at which the map makes terms of different powers comparable
_OWN_KINDS = {"hole": "holes", "cast": "colour", "flicker": "flicker"}  # other terms are of the kinds of the shares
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
    terms: dict[str, Array]  # `follow` adds flicker


class Svq(Metric[Options]):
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
        reference = View(moment.pair[0], moment.current.derived(_reference_pyramid))
        distorted = View(moment.pair[1], Pyramid(moment.pair[1]))
        evidence = Evidence(reference, distorted)
        before = moment.previous.derived(_reference_pyramid) if moment.previous else None
        trace = Trace(reference, distorted, evidence, before)
        return _Seen(evidence, trace, dict(zip(TERMS, evidence.terms, strict=True)))

    def follow(self, moment: Moment) -> dict[str, float]:
        evidence, trace, terms = self._seen(moment)
        terms["flicker"], self._previous = trace.flicker_since(self._previous), trace
        blamed = fvvcore.blame(list(terms.values()), [POWERS[term] for term in terms], evidence.shares)
        damage = self._by_kind(dict(zip(terms, blamed.tolist(), strict=True)))

        total = sum(damage.values())
        score = round(float(on_scale(total, self.options.midpoint, self.options.steepness)), 7)  # so that 5 is exact
        lost = {f"svq_{kind}": (5 - score) * damage[kind] / (total or 1) for kind in KINDS}
        return {"svq": score, **lost, "svq_shift": evidence.shift}

    def damage(self, moment: Moment) -> Array:
        return np.asarray(sum(self.damage_by_kind(moment).values()))

    def damage_by_kind(self, moment: Moment) -> dict[str, Array]:
        evidence, _, terms = self._seen(moment)
        return self._by_kind(
            {term: REGION ** (1 / POWERS[term]) * grid * evidence.shares for term, grid in terms.items()}
        )

    def _by_kind(self, terms: Mapping[str, Iterable[Any]]) -> dict[str, Any]:
        """The weighted sums of the terms' parts, of which each has one for each share: numbers, or grids."""
        kinds: dict[str, Any] = dict.fromkeys(KINDS, 0.0)
        for term, parts in terms.items():
            for share, part in zip(SHARES, parts, strict=True):
                # A hole has the wrong colour, and flickers as it opens, but is still a hole.
                kinds[share if share == "holes" else _OWN_KINDS.get(term, share)] += self.options.weight(term) * part
        return kinds


def _reference_pyramid(reference: Frame, distorted: Frame) -> Pyramid:
    return Pyramid(reference)


def on_scale(damage: float | Array, midpoint: float, steepness: float) -> float | Array:
    return 1 + 4 / (1 + np.power(damage / midpoint, steepness))  # type: ignore[no-any-return]
