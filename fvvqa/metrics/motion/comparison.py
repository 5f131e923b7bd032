"""Two clips' trajectories at every scale, compared as the frames go by."""

import numpy as np

from fvvqa.media import opencv
from fvvqa.media.colour import Array
from fvvqa.media.frame import Frame
from fvvqa.metrics.moment import OrderedMap
from fvvqa.metrics.motion import ledger
from fvvqa.metrics.motion.pairing import PAIRINGS, Options
from fvvqa.metrics.motion.scales import SCALES, Step, analyse, factor, trackable_scales

FEATURES = tuple(f"{feature}_s{scale}" for feature in ledger.FEATURES for scale in range(SCALES))


class Comparison:
    def __init__(self, options: Options, size: tuple[int, int], map_in_order: OrderedMap) -> None:
        self.options = options
        self._size, self._map_in_order = size, map_in_order
        kind = PAIRINGS[options.matching]
        self._scales = [kind(factor(scale), options, map_in_order) for scale in range(trackable_scales(*size))]
        self._frame = 0
        self._cuts: list[int] = []

    def analyse(self, previous: tuple[Frame, Frame], current: tuple[Frame, Frame]) -> list[Step]:
        """The reference's and the distorted clip's step. Any thread may call this, in any order."""
        with opencv.ONE_THREAD:
            flow = self.options.flow
            return [analyse(previous[0], current[0], flow, seek_cut=True), analyse(previous[1], current[1], flow)]

    def advance(self, reference: Step, distorted: Step) -> None:
        """Take the next step. A cut that the reference does not have is damage, and is tracked across."""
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
        timeline = np.zeros((self._frame + 1, len(ledger.FEATURES), SCALES))
        for scale, pairing in enumerate(self._scales):
            timeline[..., scale] = pairing.ledger.timeline(len(timeline))
        return timeline.reshape(len(timeline), -1)

    def matched_shares(self) -> dict[str, float]:
        """Over all scales, and at each. Where there is no trajectory, none is unmatched."""
        counts = np.zeros((SCALES, 2))
        for scale, pairing in enumerate(self._scales):
            counts[scale] = pairing.ledger.matched, pairing.ledger.unmatched
        rows = {"t_matched": counts.sum(axis=0)} | {f"t_matched_s{scale}": row for scale, row in enumerate(counts)}
        return {name: float(row[0] / row.sum()) if row.any() else 1.0 for name, row in rows.items()}

    def warnings(self) -> list[str]:
        found = []
        if small := range(len(self._scales), SCALES):
            found.append(f"{self._size[0]}x{self._size[1]} is too small to track at {_named(small)}, which count as 0.")
        if still := [scale for scale, pairing in enumerate(self._scales) if not pairing.ledger.count]:
            found.append(
                f"nothing with texture in the reference moves in either clip at {_named(still)}, which count as 0."
            )
        if self._cuts:
            frames = ", ".join(map(str, self._cuts[:5])) + ", ..." * (len(self._cuts) > 5)
            found.append(f"the reference has a scene cut at frame {frames}; trajectories end there.")
        return [f"EM-VQM: {warning}" for warning in found]

    def _end_shot(self) -> None:
        self._map_in_order(lambda pairing: pairing.end(), self._scales)


def _named(scales: range | list[int]) -> str:
    return "the scales " + ", ".join(f"s{scale}" for scale in scales)
