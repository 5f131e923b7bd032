"""EM-VQM: the spatial and the temporal features in one linear rule (section III-C of the paper)."""

from dataclasses import dataclass, replace
from statistics import fmean

import numpy as np

from fvvqa._typing import Array
from fvvqa.metrics.elastic import em_iqm, em_tem
from fvvqa.metrics.elastic.trajectories import pairing
from fvvqa.metrics.framework.context import FrameContext
from fvvqa.metrics.framework.metric import Columns
from fvvqa.metrics.framework.options import part_of

SPATIAL = "em_spa", "em_spa_matched"
SPATIAL_SHARE = 0.5  # of the weights; the values are much smaller than the temporal ones

INDEX = {"em_spa": SPATIAL_SHARE} | {name: (1 - SPATIAL_SHARE) * weight for name, weight in em_tem.INDEX.items()}


@dataclass(frozen=True)
class Options(pairing.Options, em_iqm.Options):
    pass


class EmVqm(em_tem.TrajectoryMetric[Options]):
    """It needs 16 frames or more. Without a model it is an index, and no MOS: 0 for identical clips. `fvvqa.train` fits
    a model to your ratings. The default has the tuned features of `em_iqm` and `em_tem`, `variant="paper"` the paper's.
    """

    entry = replace(
        em_tem.EmTem.entry,
        name="em_vqm",
        summary="Elastic deformation of contours and of trajectories, at 7 scales",
        options=Options,
        range=(0, None),
        index=INDEX,
    )

    def start(self, first: FrameContext) -> None:
        super().start(first)
        self.spatial_options = part_of(self.options, em_iqm.Options)

    def measure(self, context: FrameContext) -> dict[str, float]:
        super().measure(context)
        return dict(zip(SPATIAL, self.spatial(context), strict=True))

    def spatial(self, context: FrameContext) -> tuple[float, float]:
        found = em_iqm.em_spa(context, self.spatial_options)
        return found.mean, found.matched

    def by_frame(self, columns: Columns) -> Array:
        self._spatial = {name: fmean(columns[name]) for name in SPATIAL}
        spatial = self.linear_rule()[0].get("em_spa", 0) * np.array(columns["em_spa"])
        return np.asarray(spatial + super().by_frame(columns))

    def aggregates(self) -> dict[str, float]:
        return self._spatial | super().aggregates()
