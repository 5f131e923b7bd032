"""Two clips' trajectories at every scale, compared as the frames go by."""

from typing import ClassVar

import numpy as np

from fvvqa._typing import Array
from fvvqa.caching import cached
from fvvqa.metrics.elastic.trajectories import totals
from fvvqa.metrics.elastic.trajectories.backlog import Backlog
from fvvqa.metrics.elastic.trajectories.flow import Method
from fvvqa.metrics.elastic.trajectories.pages import Pages
from fvvqa.metrics.elastic.trajectories.pairing import PAIRINGS, Options, Pairing
from fvvqa.metrics.elastic.trajectories.scales import (
    SCALES,
    Analysis,
    Binning,
    Picture,
    Step,
    packed_roots,
    trackable_scales,
)
from fvvqa.metrics.elastic.trajectories.tracks import Tracker
from fvvqa.metrics.framework.context import FrameContext, OrderedMap, Pair

FEATURES = tuple(f"{feature}_s{scale}" for feature in totals.FEATURES for scale in range(SCALES))


class Comparison:
    ends_at_cuts: ClassVar[bool] = True  # of the reference

    def __init__(self, options: Options, size: tuple[int, int], map_in_order: OrderedMap) -> None:
        self.options = options
        self._size, self._map_in_order = size, map_in_order
        self._backlog: Backlog[totals.Tally] = Backlog()
        kind = self.pairing_kind()
        self._scales = [kind(scale, options, self._backlog) for scale in trackable_scales(*size)]
        pages, other_spacing = Pages(), options.spacing if kind.samples_both else None
        self.analyses = (
            Analysis(options.flow, self.binning(), pages, options.spacing, seeks_cuts=self.ends_at_cuts),
            Analysis(options.flow, self.binning(), pages, other_spacing, seeks_cuts=False),
        )
        together = [pairing.together for pairing in self._scales]
        self._reference, self._distorted = Tracker(options, together), Tracker(options, together)
        self._frame = 0
        self._cuts: list[int] = []

    def pairing_kind(self) -> type[Pairing]:
        return PAIRINGS[self.options.matching]

    def binning(self) -> Binning:
        """It makes the cells that the costs of its pairing take."""
        return packed_roots

    def prepare(self, context: FrameContext) -> None:
        """Compare what has ended, and analyse the step to this frame. Any thread may call this, in any order."""
        self._backlog.work(context.map_in_order)
        _steps(context, self)

    def advance(self, context: FrameContext) -> None:
        """Take that step, once. A cut that the reference does not have is damage, and is tracked across."""
        if not (steps := _steps(context, self)):
            return
        reference, distorted = steps.pop(0), steps.pop()  # they are large, and the context may be kept for its maps
        if reference.is_cut:
            self._cuts.append(self._frame + 1)
            self._end_shot()
        else:
            self._track(reference, distorted)
        self._backlog.use_results()
        self._frame += 1

    def finish(self) -> Array:
        """Each frame's part of each of `FEATURES`."""
        self._end_shot()
        self._backlog.finish(self._map_in_order)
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

    def _track(self, reference: Step, distorted: Step) -> None:
        seeds = self._reference.vacancies(reference)
        others = self._distorted.vacancies(distorted) if self.pairing_kind().samples_both else seeds
        original = self._reference.advance(reference, self._frame, seeds)
        synthesized = self._distorted.advance(distorted, self._frame, others)
        for pairing, a, b in zip(self._scales, original, synthesized, strict=True):
            pairing.advance(a, b, self._frame + 1)

    def _end_shot(self) -> None:
        for pairing, a, b in zip(self._scales, self._reference.end(), self._distorted.end(), strict=True):
            pairing.end(a, b)


@cached
def _steps(context: FrameContext, comparison: Comparison) -> list[Step]:
    """The reference's and the distorted clip's. The first frame has none."""
    if not context.previous:
        return []
    now, before = (_pictures(pair, comparison.options.flow) for pair in (context.current, context.previous))
    return list(map(Analysis.step, comparison.analyses, before, now))


@cached
def _pictures(pair: Pair, flow: Method) -> list[Picture]:
    return [Picture.of(frame, flow) for frame in pair.frames]


def _named(scales: range | list[int]) -> str:
    return "the scales " + ", ".join(f"s{scale}" for scale in scales)
