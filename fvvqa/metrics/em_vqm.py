"""EM-VQM: the spatial and the temporal features in one linear rule (section III-C of the paper)."""

from dataclasses import dataclass, replace
from statistics import fmean

from fvvqa.metrics import em_iqm, em_tem
from fvvqa.metrics.base import Columns
from fvvqa.metrics.moment import Moment
from fvvqa.metrics.motion import pairing
from fvvqa.metrics.options import part_of

SPATIAL_SHARE = 0.5

INDEX = {"em_spa": SPATIAL_SHARE} | {name: (1 - SPATIAL_SHARE) * weight for name, weight in em_tem.INDEX.items()}


@dataclass(frozen=True)
class Options(pairing.Options, em_iqm.Options):
    pass


class EmVqm(em_tem.TrajectoryMetric[Options]):
    entry = replace(
        em_tem.EmTem.entry,
        name="em_vqm",
        summary="Elastic deformation of contours and of trajectories, at 7 scales",
        options=Options,
        range=(0, None),
        index=INDEX,
    )

    def measure(self, moment: Moment) -> dict[str, float]:
        super().measure(moment)
        spatial = em_iqm.measure_once(moment, part_of(self.options, em_iqm.Options))
        return {
            "em_vqm": self.linear_rule()[0].get("em_spa", 0) * spatial.mean,  # `pool` adds the temporal part
            "em_spa": spatial.mean,
            "em_spa_matched": spatial.matched,
        }

    def pool(self, columns: Columns) -> float:
        self._spatial = {name: fmean(columns[name]) for name in ("em_spa", "em_spa_matched")}
        return super().pool(columns)

    def aggregates(self) -> dict[str, float]:
        return self._spatial | super().aggregates()
