"""From grids of damage to a score of 1 to 5, with the points lost to each kind and their maps."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

import fvvcore
from fvvcore import evidence
from fvvcore.damage import SHARES
from fvvqa._typing import Array
from fvvqa.metrics.framework.options import Values

KINDS = (*SHARES, "colour", "flicker")
WEIGHT, MIDPOINT, STEEPNESS = Values(0, 100), Values(0.001, 100), Values(0.1, 10)

POWERS = evidence.POWERS | {"harsh": 4, "dull": 4, "soft": 1, "grain": 1}  # and those of xvq's own terms
REGION = 0.01  # the share of the picture at which the map makes terms of different powers comparable
# Other terms are of the kinds of the shares.
_OWN_KINDS = {"hole": "holes", "blackout": "holes", "soft": "blur", "cast": "colour", "flicker": "flicker"}

Damage = TypeVar("Damage", float, Array)


def pooled(terms: Mapping[str, Array], shares: Array) -> dict[str, list[float]]:
    """Each term's Minkowski mean, in a part for each share."""
    blamed = fvvcore.blame(list(terms.values()), [POWERS[term] for term in terms], shares)
    return dict(zip(terms, blamed.tolist(), strict=True))


def mapped(terms: Mapping[str, Array], shares: Array) -> dict[str, Array]:
    """Each term's map, in a part for each share."""
    return {term: REGION ** (1 / POWERS[term]) * grid * shares for term, grid in terms.items()}


def weights_in(options: object, *, unit: str) -> dict[str, float]:
    """Of the terms that have an option, and 1 for the term to which they are relative."""
    return {term: weight for term, weight in vars(options).items() if term in POWERS} | {unit: 1.0}


def by_kind(terms: Mapping[str, Iterable[Any]], weights: Mapping[str, float]) -> dict[str, Any]:
    """The weighted sums of the terms' parts, which are numbers or grids."""
    kinds: dict[str, Any] = dict.fromkeys(KINDS, 0.0)
    for term, (holes, stretching, edges, blur, noise) in terms.items():
        weight = weights[term]
        kinds["holes"] += weight * holes  # a hole has the wrong colour, and flickers as it opens, but is still a hole
        if term in _OWN_KINDS:
            kinds[_OWN_KINDS[term]] += weight * (stretching + edges + blur + noise)
        else:
            kinds["stretching"] += weight * stretching
            kinds["edges"] += weight * edges
            kinds["blur"] += weight * blur
            kinds["noise"] += weight * noise
    return kinds


def on_scale(damage: Damage, midpoint: float, steepness: float) -> Damage:
    return 1 + 4 / (1 + (damage / midpoint) ** steepness)  # type: ignore[no-any-return]


def points(name: str, damage: Mapping[str, float], midpoint: float, steepness: float) -> dict[str, float]:
    """The score for the damage of each kind, and the points that each costs."""
    total = sum(damage.values())
    score = round(on_scale(max(total, 0), midpoint, steepness), 7)  # so that 5 is exact
    return {name: score} | {f"{name}_{kind}": (5 - score) * damage[kind] / (total or 1) for kind in KINDS}
