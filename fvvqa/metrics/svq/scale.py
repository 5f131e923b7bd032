"""From grids of damage to a score of 1 to 5, with the points lost to each kind and their maps."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

import fvvcore
from fvvcore.damage import SHARES
from fvvqa._typing import Array
from fvvqa.metrics.framework.options import Values

KINDS = (*SHARES, "colour", "flicker")
WEIGHT, MIDPOINT, STEEPNESS = Values(0, 100), Values(0.001, 100), Values(0.1, 10)

# Each term is pooled by the mean of this power. The higher it is, the more the worst region decides.
POWERS = {"change": 4, "smear": 8, "error": 8, "hole": 1, "cast": 4, "mismatch": 1, "flicker": 4}
POWERS |= {"uneven": 4, "fine": 4, "contours": 1, "blackout": 1}  # of svq2
POWERS |= {"harsh": 4, "dull": 4, "soft": 1, "grain": 1}  # of xvq
REGION = 0.01  # the share of the picture at which the map makes terms of different powers comparable
# Other terms are of the kinds of the shares.
_OWN_KINDS = {"hole": "holes", "blackout": "holes", "soft": "blur", "cast": "colour", "flicker": "flicker"}


def pooled(terms: Mapping[str, Array], shares: Array) -> dict[str, list[float]]:
    """Each term's Minkowski mean, in a part for each share."""
    blamed = fvvcore.blame(list(terms.values()), [POWERS[term] for term in terms], shares)
    return dict(zip(terms, blamed.tolist(), strict=True))


def mapped(terms: Mapping[str, Array], shares: Array) -> dict[str, Array]:
    """Each term's map, in a part for each share."""
    return {term: REGION ** (1 / POWERS[term]) * grid * shares for term, grid in terms.items()}


def by_kind(terms: Mapping[str, Iterable[Any]], weight: Callable[[str], float]) -> dict[str, Any]:
    """The weighted sums of the terms' parts, which are numbers or grids."""
    kinds: dict[str, Any] = dict.fromkeys(KINDS, 0.0)
    for term, parts in terms.items():
        for share, part in zip(SHARES, parts, strict=True):
            # A hole has the wrong colour, and flickers as it opens, but is still a hole.
            kinds[share if share == "holes" else _OWN_KINDS.get(term, share)] += weight(term) * part
    return kinds


def on_scale(damage: float | Array, midpoint: float, steepness: float) -> float | Array:
    return 1 + 4 / (1 + np.power(damage / midpoint, steepness))  # type: ignore[no-any-return]


def points(name: str, damage: Mapping[str, float], midpoint: float, steepness: float) -> dict[str, float]:
    """The score for the damage of each kind, and the points that each costs."""
    total = sum(damage.values())
    score = round(float(on_scale(total, midpoint, steepness)), 7)  # so that 5 is exact
    return {name: score} | {f"{name}_{kind}": (5 - score) * damage[kind] / (total or 1) for kind in KINDS}
