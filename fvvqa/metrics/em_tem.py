"""EM_tem: how a synthesized clip's trajectories are bent, and how the structure along them changes.

Ling, Li, Che, Min, Zhai and Le Callet, "Quality Assessment of Free-Viewpoint Videos by Quantifying the Elastic
Changes of Multi-Scale Motion Trajectories", section III-B.
"""

from statistics import fmean
from typing import TypeVar

import numpy as np

from fvvcore.trajectories import DISTANCES, PATCH, STEPS
from fvvqa.errors import InputError
from fvvqa.metrics.base import Columns, Entry, Metric
from fvvqa.metrics.em_iqm import PAPER
from fvvqa.metrics.moment import Moment
from fvvqa.metrics.motion import ledger
from fvvqa.metrics.motion.comparison import FEATURES, Comparison
from fvvqa.metrics.motion.pairing import Options
from fvvqa.metrics.motion.scales import SCALES
from fvvqa.metrics.options import part_of

# The index's share of T_EM, then of HOG, HOF, MBHx and MBHy. HOG has least, since a harmless shift changes it.
_SHARES = np.array([0.4, *np.repeat([0.1, 0.2, 0.15, 0.15], len(DISTANCES)) / len(DISTANCES)])

# Each feature over its penalty, so that the index is 1 when no trajectory has a partner.
INDEX = dict(zip(FEATURES, np.repeat(_SHARES / ledger.PENALTIES / SCALES, SCALES).tolist(), strict=True))

OptionsT = TypeVar("OptionsT", bound=Options)


class TrajectoryMetric(Metric[OptionsT]):
    """A linear function of the trajectories' features: a model's, or else the fixed index."""

    def start(self, first: Moment) -> None:
        options = part_of(self.options, Options)
        size = first.distorted.width, first.distorted.height
        self._comparison = first.shared(Comparison, lambda: Comparison(options, size, first.map_in_order))
        if self._comparison.options != options:
            raise InputError("em_tem and em_vqm report one set of features, so give both the same options.")
        self._features: dict[str, float] = {}

    def measure(self, moment: Moment) -> dict[str, float]:
        if (previous := moment.previous) is not None:
            moment.shared("steps", lambda: self._comparison.analyse(previous.frames, moment.pair))
        return {self.entry.name: 0.0}  # known only when the trajectories through this frame have ended

    def follow(self, moment: Moment) -> None:
        if steps := moment.take("steps"):  # by whichever of em_tem and em_vqm comes first
            self._comparison.advance(*steps)

    def pool(self, columns: Columns) -> float:
        timeline = self._comparison.finish()
        self._features = dict(zip(FEATURES, timeline.sum(axis=0).tolist(), strict=True))  # eq. 7, 8
        weights, intercept = self.linear_rule()
        temporal = len(timeline) * np.einsum("tf,f->t", timeline, [weights.get(name, 0) for name in FEATURES])
        values = columns[self.entry.name]
        for frame, value in enumerate(temporal.tolist()):
            values[frame] += intercept + value
        return fmean(values)

    def aggregates(self) -> dict[str, float]:
        return self._features | self._comparison.matched_shares()

    def warnings(self) -> list[str]:
        return self._comparison.warnings()


class EmTem(TrajectoryMetric[Options]):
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
        lookahead=3,
        index=INDEX,
        feature_version=2,
    )
