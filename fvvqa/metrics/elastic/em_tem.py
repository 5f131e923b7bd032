"""EM_tem: how a synthesized clip's trajectories are bent, and how the structure along them changes (III-B)."""

from array import array
from statistics import fmean
from typing import ClassVar, TypeVar

import numpy as np

from fvvcore.trajectories import DISTANCES, PATCH, STEPS
from fvvqa._typing import Array
from fvvqa.caching import cached
from fvvqa.errors import InputError
from fvvqa.metrics.elastic.em_iqm import PAPER
from fvvqa.metrics.elastic.trajectories import totals
from fvvqa.metrics.elastic.trajectories.comparison import FEATURES, Comparison
from fvvqa.metrics.elastic.trajectories.pairing import Options
from fvvqa.metrics.elastic.trajectories.scales import SCALES
from fvvqa.metrics.framework.context import FrameContext
from fvvqa.metrics.framework.entry import Entry
from fvvqa.metrics.framework.metric import Columns, Metric
from fvvqa.metrics.framework.options import part_of

# The index's share of T_EM, then of HOG, HOF, MBHx and MBHy. HOG has least, since a harmless shift changes it.
_SHARES = np.array([0.4, *np.repeat([0.1, 0.2, 0.15, 0.15], len(DISTANCES)) / len(DISTANCES)])

# Each feature over its penalty, so that the index is 1 when no trajectory has a partner.
INDEX = dict(zip(FEATURES, np.repeat(_SHARES / totals.PENALTIES / SCALES, SCALES).tolist(), strict=True))

OptionsT = TypeVar("OptionsT", bound=Options)


class TrajectoryMetric(Metric[OptionsT]):
    """A linear function of the trajectories' features: a model's, or else the fixed index."""

    comparison_kind: ClassVar[type[Comparison]] = Comparison

    def start(self, first: FrameContext) -> None:
        options = part_of(self.options, Options)
        size = first.distorted.width, first.distorted.height
        running = _comparisons(first)
        if not running:
            running.append(self.comparison_kind(options, size, first.map_in_order))
        (self._comparison,) = running
        if self._comparison.options != options:
            raise InputError("em_tem and em_vqm report one set of features, so give both the same options.")

    def measure(self, context: FrameContext) -> dict[str, float]:
        self._comparison.prepare(context)
        return {}  # a frame's value is known only when the trajectories through it have ended

    def update_in_order(self, context: FrameContext) -> None:
        self._comparison.advance(context)

    def pool(self, columns: Columns) -> float:
        columns[self.entry.name] = values = array("d", self.by_frame(columns))
        return fmean(values)

    def by_frame(self, columns: Columns) -> Array:
        timeline = self._comparison.finish()
        self._features = dict(zip(FEATURES, timeline.sum(axis=0).tolist(), strict=True))  # eq. 7, 8
        weights, intercept = self.linear_rule()
        temporal = len(timeline) * np.einsum("tf,f->t", timeline, [weights.get(name, 0) for name in FEATURES])
        return np.asarray(intercept + temporal)

    def aggregates(self) -> dict[str, float]:
        return self._features | self._comparison.matched_shares()

    def warnings(self) -> list[str]:
        return self._comparison.warnings()


@cached
def _comparisons(first: FrameContext) -> list[Comparison]:
    """Holds the one that em_tem and em_vqm share in a run."""
    return []


class EmTem(TrajectoryMetric[Options]):
    """It needs 16 frames or more. Without a model it is an index, and no MOS: 0 for identical clips, and 1 if no
    trajectory has a partner. The default adds penalties and caps to the paper's features; `variant="paper"` has them as
    printed (eq. 7, 8), and no upper bound.
    """

    entry = Entry(
        "em_tem",
        "Deformation of motion trajectories, and of the structure along them",
        paper=PAPER,
        options=Options,
        needs=("reference",),
        higher_is_better=False,
        range=(0, 1),
        least_side=PATCH,
        least_frames=STEPS + 1,
        for_stills="em_iqm",
        temporal=True,
        lookahead=0,  # a frame in flight takes much memory, and the ordered stage is short
        index=INDEX,
        feature_version=2,
    )
