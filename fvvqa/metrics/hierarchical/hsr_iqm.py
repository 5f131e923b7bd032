"""HSR-IQM: the three levels in one weighted sum (sections 3.4 and 3.5)."""

from dataclasses import dataclass, replace
from functools import partial
from operator import call

import numpy as np

from fvvcore.sparse import SparseCode
from fvvqa._typing import Array
from fvvqa.caching import cached
from fvvqa.errors import InputError
from fvvqa.metrics.framework.context import FrameContext
from fvvqa.metrics.framework.entry import Entry, MapScale
from fvvqa.metrics.framework.metric import Metric
from fvvqa.metrics.framework.options import SHARE, option, part_of
from fvvqa.metrics.hierarchical import codes, nice, st_iqm
from fvvqa.metrics.hierarchical.difference import unexplained
from fvvqa.metrics.hierarchical.smoothing import smoothed_pair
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
    """A weighted sum of `nice`, `st_iqm` and a sparse code of artefacts. In the default, that level codes the
    registered difference of the two pictures. `variant="paper"` has the paper's eq. 7 and its weights.
    """

    entry = Entry(
        "hsr_iqm",
        "Damage to contours, to their categories and to learned structures",
        paper=nice.PAPER,
        options=Options,
        needs=("reference",),
        higher_is_better=False,
        range=(0, 1),
        least_side=max(codes.LEAST_SIDE, st_iqm.StIqm.entry.least_side),
        map=MapScale("the density of artefacts that the sparse code finds, which make its high level", 128),
        model=HierarchyModel,
        free_options=WEIGHTS,
        feature_version=1,  # rises with any change to nice or st_iqm too
    )
    model: HierarchyModel

    def start(self, first: FrameContext) -> None:
        self._weights = self.options.weights(self.model.level_weights)
        self.options = replace(self.options, **dict(zip(WEIGHTS, self._weights.tolist(), strict=True)))

    def measure(self, context: FrameContext) -> dict[str, float]:
        smoothed_pair(context)  # before the levels, which all read it, run side by side
        lower, code = context.map_in_order(
            call, [partial(lower_levels, context, self.options), partial(_code, context, self)]
        )
        levels = self.model.normalised(np.array([*lower, self.model.high_level(codes.features(code, self.options))]))
        parts = {f"hsr_iqm_{name}": level for name, level in zip(LEVELS, levels.tolist(), strict=True)}
        return {"hsr_iqm": float(np.average(levels, weights=self._weights))} | parts  # eq. 8

    def damage(self, context: FrameContext) -> Array:
        return codes.activation_density(_code(context, self), self.model.weights, self.options)


def lower_levels(context: FrameContext, options: Options) -> list[float]:
    """D_l and D_m (eq. 1 and 2)."""
    return [
        nice.contour_distance(context, part_of(options, nice.Options)),
        st_iqm.token_distance(context, part_of(options, st_iqm.Options)),
    ]


def signal(context: FrameContext, options: codes.Options) -> Array:
    """Eq. 7 subtracts the two pictures' predictions. Subtracting the pictures first leaves the scene out of D_h."""
    reference, distorted = map(codes.halved, smoothed_pair(context))
    return codes.as_planes(unexplained(reference, distorted), options)


@cached
def _code(context: FrameContext, metric: HsrIqm) -> SparseCode:
    return codes.encode(signal(context, metric.options), metric.model.atoms, metric.options)
