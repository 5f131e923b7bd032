"""HSR-IQM: damage to contours, to their categories and to learned structures, in one weighted sum.

Ling, Li, Le Callet and Wang, "Perceptual Representations of Structural Information in Images: Application to Quality
Assessment of Synthesized View in FTV Scenario", sections 3.4 and 3.5.
"""

from dataclasses import dataclass, replace
from functools import partial
from operator import call

import numpy as np

from fvvcore.sparse import SparseCode
from fvvqa.errors import InputError
from fvvqa.media.colour import Array
from fvvqa.metrics import nice, st_iqm
from fvvqa.metrics.base import Entry, MapScale, Metric
from fvvqa.metrics.hierarchy import codes
from fvvqa.metrics.hierarchy.difference import unexplained
from fvvqa.metrics.hierarchy.smoothing import smoothed_pair
from fvvqa.metrics.moment import Moment
from fvvqa.metrics.options import SHARE, option, part_of
from fvvqa.models.sparse import HierarchyModel

LEVELS = "low", "mid", "high"
WEIGHTS = tuple(f"w_{level}" for level in LEVELS)


@dataclass(frozen=True)
class Options(codes.Options, st_iqm.Options, nice.Options):
    w_low: float | None = option(None, "the weight of nice, in place of the model's", SHARE)
    w_mid: float | None = option(None, "the same for st_iqm", SHARE)
    w_high: float | None = option(None, "the same for the sparse code", SHARE)

    def weights(self, defaults: Array) -> Array:
        """They need not sum to 1, and are divided by their sum."""
        given = self.w_low, self.w_mid, self.w_high
        weights = np.array([default if w is None else w for w, default in zip(given, defaults, strict=True)])
        if not weights.any():
            raise InputError("hsr_iqm.w_low, w_mid and w_high are all 0. Give one of them a weight.")
        return weights


class HsrIqm(Metric[Options]):
    entry = Entry(
        "hsr_iqm",
        "Damage to contours, to their categories and to learned structures",
        paper=nice.PAPER,
        options=Options,
        needs=("reference",),
        higher_is_better=False,
        range=(0, 1),
        least_side=max(codes.LEAST_SIDE, st_iqm.StIqm.entry.least_side),
        map=MapScale("the active atoms of artefacts, which make its high level", 128),
        model=HierarchyModel,
        free_options=WEIGHTS,
        feature_version=1,  # rises with any change to nice or st_iqm too
    )
    model: HierarchyModel

    def start(self, first: Moment) -> None:
        self._weights = self.options.weights(self.model.level_weights)
        self.options = replace(self.options, **dict(zip(WEIGHTS, self._weights.tolist(), strict=True)))

    def measure(self, moment: Moment) -> dict[str, float]:
        smoothed_pair(moment)  # before the levels, which all read it, run side by side
        lower, code = moment.map_in_order(
            call, [partial(lower_levels, moment, self.options), partial(self.code, moment)]
        )
        levels = self.model.normalised(np.array([*lower, self.model.high_level(codes.features(code, self.options))]))
        parts = {f"hsr_iqm_{name}": level for name, level in zip(LEVELS, levels.tolist(), strict=True)}
        return {"hsr_iqm": float(np.average(levels, weights=self._weights))} | parts  # eq. 8

    def damage(self, moment: Moment) -> Array:
        return codes.activation_density(self.code(moment), self.model.weights, self.options)

    def code(self, moment: Moment) -> SparseCode:
        return moment.shared(self, lambda: codes.encode(signal(moment, self.options), self.model.atoms, self.options))


def lower_levels(moment: Moment, options: Options) -> list[float]:
    """D_l and D_m (eq. 1 and 2)."""
    return [
        nice.measure_once(moment, part_of(options, nice.Options)),
        st_iqm.measure_once(moment, part_of(options, st_iqm.Options)),
    ]


def signal(moment: Moment, options: codes.Options) -> Array:
    """Eq. 7 subtracts the two pictures' predictions. Subtracting the pictures first leaves the scene out of D_h."""
    reference, distorted = map(codes.halved, smoothed_pair(moment))
    return codes.as_planes(unexplained(reference, distorted), options)
