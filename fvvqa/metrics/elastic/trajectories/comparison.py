"""Two clips' trajectories at every scale, compared as the frames go by."""

from typing import ClassVar

import numpy as np

from fvvqa._typing import Array
from fvvqa.caching import cached
from fvvqa.media import opencv
from fvvqa.metrics.elastic.trajectories import totals
from fvvqa.metrics.elastic.trajectories.flow import Method
from fvvqa.metrics.elastic.trajectories.pairing import PAIRINGS, Options, Pairing
from fvvqa.metrics.elastic.trajectories.scales import SCALES, Step, analyse, factor, trackable_scales
from fvvqa.metrics.framework.context import FrameContext, OrderedMap

FEATURES = tuple(f"{feature}_s{scale}" for feature in totals.FEATURES for scale in range(SCALES))


class Comparison:
    tuned: ClassVar[bool] = True  # it takes roots of the histograms, and ends trajectories at the reference's cuts

    def __init__(self, options: Options, size: tuple[int, int], map_in_order: OrderedMap) -> None:
        self.options = options
        self._size, self._map_in_order = size, map_in_order
        kind = self.pairing_kind()
        self._scales = [kind(factor(scale), options, map_in_order) for scale in range(trackable_scales(*size))]
        self._frame = 0
        self._cuts: list[int] = []

    def pairing_kind(self) -> type[Pairing]:
        return PAIRINGS[self.options.matching]

    def prepare(self, context: FrameContext) -> None:
        """The flow and the histograms of the step to this frame. Any thread may call this, in any order."""
        _steps(context, self.options.flow, self.tuned)

    def advance(self, context: FrameContext) -> None:
        """Take that step, once. A cut that the reference does not have is damage, and is tracked across."""
        if not (steps := _steps(context, self.options.flow, self.tuned)):
            return
        reference, distorted = steps.pop(0), steps.pop()  # they are large, and the context may be kept for its maps
        if reference.is_cut:
            self._cuts.append(self._frame + 1)
            self._end_shot()
        else:
            levels = list(zip(self._scales, reference.levels, distorted.levels, strict=True))
            self._map_in_order(lambda at: at[0].advance(at[1], at[2], self._frame), levels)
        self._frame += 1

    def finish(self) -> Array:
        """Each frame's part of each of `FEATURES`."""
        self._end_shot()
        timeline = np.zeros((self._frame + 1, len(totals.FEATURES), SCALES))
        for scale, pairing in enumerate(self._scales):
            timeline[..., scale] = pairing.totals.timeline(len(timeline))
        return timeline.reshape(len(timeline), -1)

    def matched_shares(self) -> dict[str, float]:
        """Over all scales, and at each. Where there is no trajectory, none is unmatched."""
        counts = np.zeros((SCALES, 2))
        for scale, pairing in enumerate(self._scales):
            counts[scale] = pairing.totals.matched, pairing.totals.unmatched
        rows = {"t_matched": counts.sum(axis=0)} | {f"t_matched_s{scale}": row for scale, row in enumerate(counts)}
        return {name: float(row[0] / row.sum()) if row.any() else 1.0 for name, row in rows.items()}

    def warnings(self) -> list[str]:
        found = []
        if small := range(len(self._scales), SCALES):
            found.append(f"{self._size[0]}x{self._size[1]} is too small to track at {_named(small)}, which count as 0.")
        if still := [scale for scale, pairing in enumerate(self._scales) if pairing.totals.is_empty]:
            found.append(
                f"nothing with texture in the reference moves in either clip at {_named(still)}, which count as 0."
            )
        if self._cuts:
            frames = ", ".join(map(str, self._cuts[:5])) + ", ..." * (len(self._cuts) > 5)
            found.append(f"the reference has a scene cut at frame {frames}; trajectories end there.")
        return [f"EM-VQM: {warning}" for warning in found]

    def _end_shot(self) -> None:
        self._map_in_order(lambda pairing: pairing.end(), self._scales)


@cached
def _steps(context: FrameContext, flow: Method, tuned: bool) -> list[Step]:
    """The reference's and the distorted clip's. The first frame has none."""
    if not context.previous:
        return []
    before, now = context.previous.frames, context.pair
    with opencv.ONE_THREAD:
        return [
            analyse(before[0], now[0], flow, roots=tuned, seek_cut=tuned),
            analyse(before[1], now[1], flow, roots=tuned),
        ]


def _named(scales: range | list[int]) -> str:
    return "the scales " + ", ".join(f"s{scale}" for scale in scales)
