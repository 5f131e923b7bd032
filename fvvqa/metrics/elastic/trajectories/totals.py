"""The distances between paired trajectories at one scale (Ling et al., eq. 7 and 8), summed by frame."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fvvcore.descriptors import structural_distances
from fvvcore.elastic import path_distances
from fvvcore.trajectories import DISTANCES, HISTOGRAMS, STEPS, share_by_frame
from fvvqa._typing import Array
from fvvqa.metrics.elastic.trajectories.tracks import Trajectories

FEATURES = ("t_em", *(f"t_sl_{histogram}_{distance}" for histogram in HISTOGRAMS for distance in DISTANCES))

# What a trajectory without a partner counts for in each feature, and so the most that a pair can.
PENALTIES = np.array([10.0, *[0.25, 1.4, 0.35, 0.5] * len(HISTOGRAMS)])
_CAPS = PENALTIES.astype(np.float32)

_SLOPE = 4  # the steepest warp; the paths are already spaced evenly, so little is left to warp


class Tally(NamedTuple):
    """What some trajectories add to the totals, before they are weighed by their steps."""

    frame: int
    steps: int
    by_frame: Array  # the sums of `FEATURES` in each step from that frame on
    matched: float
    unmatched: float
    counted: float  # it leaves out the unmatched that are forgiven


class Totals:
    """A trajectory cut short by the end of a shot counts in proportion to its steps."""

    def __init__(self, factor: float) -> None:
        self._factor = np.float32(factor)
        self.count = self.matched = self.unmatched = 0.0
        self._by_frame = np.zeros((0, len(FEATURES)))

    @staticmethod
    def costs(a: Trajectories, b: Trajectories, original: Array, synthesized: Array) -> Array:
        """A row of `FEATURES` for each pair, whose paths in pixels of the full picture are given."""
        costs = np.empty((original.shape[1], len(FEATURES)), np.float32)
        costs[:, 0] = path_distances(original, synthesized, longest_step=_SLOPE)
        costs[:, 1:] = structural_distances(a.points, a.cells, b.points, b.cells, a.delays)
        return np.minimum(costs, _CAPS, out=costs)

    def of_pairs(self, a: Trajectories, b: Trajectories, lost: Sequence[int] | Array = ()) -> Tally:
        """Each pair's features go to the steps in which its paths disagree. `lost` has the delays of the unmatched."""
        paths, count = (self._factor * a.points, self._factor * b.points), len(a.delays)
        by_frame = share_by_frame(*paths, self.costs(a, b, *paths), a.delays, len(a.cells))
        if len(lost):
            under_way = np.convolve(np.bincount(lost), np.ones(a.steps))
            by_frame[: len(under_way)] += under_way[:, None] * (PENALTIES / a.steps)
        return Tally(a.frame, a.steps, by_frame, count, len(lost), count + len(lost))

    @staticmethod
    def of_unmatched(frame: int, steps: int, count: int, forgiven: float = 0) -> Tally:
        penalised = max(count - forgiven, 0)
        by_frame = np.full((steps, len(FEATURES)), PENALTIES * (penalised / steps))
        return Tally(frame, steps, by_frame, 0, count, penalised)

    def add(self, tally: Tally) -> None:
        first, end, weight = tally.frame + 1, tally.frame + 1 + len(tally.by_frame), tally.steps / STEPS
        if end > len(self._by_frame):
            self._by_frame = np.pad(self._by_frame, [(0, end), (0, 0)])
        self._by_frame[first:end] += weight * tally.by_frame
        self.matched += weight * tally.matched
        self.unmatched += weight * tally.unmatched
        self.count += weight * tally.counted

    @property
    def is_empty(self) -> bool:
        return not self.count

    def timeline(self, frames: int) -> Array:
        """Each frame's part of each feature, which sum to its mean over the trajectories."""
        table = np.zeros((frames, len(FEATURES)))
        table[: len(self._by_frame)] = self._by_frame[:frames] / (self.count or 1)
        return table
