"""What `svq`, `svq2` and `xvq` have in common as metrics."""

import numpy as np

from fvvqa._typing import Array
from fvvqa.metrics.framework.context import FrameContext
from fvvqa.metrics.framework.entry import Entry, MapScale
from fvvqa.metrics.framework.metric import Metric, OptionsT

ENTRY = Entry(
    "svq",
    "Visible synthesis damage on a scale of 1 to 5, with its kinds",
    paper="this project's own",
    needs=("reference",),
    range=(1, 5),
    temporal=True,
    lookahead=3,
    by_default=True,
    map=MapScale("visible damage: none to severe", 0.3),
)


class ScoredByKind(Metric[OptionsT]):
    """`measure` does the work, but `update_in_order` gives the values: scripts expect them after other metrics'."""

    def must_see(self, frames_before: int) -> bool:
        return False  # it keeps no state

    def damage(self, context: FrameContext) -> Array:
        return np.asarray(sum(self.damage_by_kind(context).values()))
