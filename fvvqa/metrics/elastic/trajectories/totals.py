"""The distances between paired trajectories at one scale (Ling et al., eq. 7 and 8), summed by frame."""

from typing import NamedTuple

import numpy as np

import fvvcore
from fvvcore.descriptors import structural_distances
from fvvcore.elastic import path_distances
from fvvcore.trajectories import DISTANCES, HISTOGRAMS, STEPS
from fvvqa._typing import Array
from fvvqa.metrics.elastic.trajectories.tracks import Trajectories

FEATURES = ("t_em", *(f"t_sl_{histogram}_{distance}" for histogram in HISTOGRAMS for distance in DISTANCES))

# What a trajectory without a partner counts for in each feature, and so the most that a pair can.
PENALTIES = np.array([10.0, *[0.25, 1.4, 0.35, 0.5] * len(HISTOGRAMS)])
_CAPS = PENALTIES.astype(np.float32)

_SLOPE = 4  # the steepest warp; the paths are already spaced evenly, so little is left to warp


class Tally(NamedTuple):
    """What some trajectories of one cohort add to the totals, if they are whole."""

    start: int
    by_step: Array  # (steps, features)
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
        costs[:, 1:] = structural_distances(a.points, a.cells, b.points, b.cells)
        return np.minimum(costs, _CAPS, out=costs)

    def of_pairs(self, a: Trajectories, b: Trajectories, lost: int = 0) -> Tally:
        """Each pair's features go to the steps in which its two paths disagree. `lost` more have no partner."""
        paths, count = (self._factor * a.points, self._factor * b.points), a.points.shape[1]
        by_step = fvvcore.share_by_step(*paths, self.costs(a, b, *paths))
        if lost:
            by_step += PENALTIES * (lost / len(by_step))
        return Tally(a.start, by_step, count, lost, count + lost)

    @staticmethod
    def of_unmatched(start: int, steps: int, count: int, forgiven: float = 0) -> Tally:
        penalised = max(count - forgiven, 0)
        return Tally(start, np.full((steps, len(FEATURES)), PENALTIES * (penalised / steps)), 0, count, penalised)

    def add(self, tally: Tally) -> None:
        first, steps = tally.start + 1, len(tally.by_step)
        if first + steps > len(self._by_frame):
            self._by_frame = np.pad(self._by_frame, [(0, first + steps), (0, 0)])
        self._by_frame[first : first + steps] += tally.by_step * (steps / STEPS)
        self.matched += tally.matched * steps / STEPS
        self.unmatched += tally.unmatched * steps / STEPS
        self.count += tally.counted * steps / STEPS

    @property
    def is_empty(self) -> bool:
        return not self.count

    def timeline(self, frames: int) -> Array:
        """Each frame's part of each feature, which sum to its mean over the trajectories."""
        table = np.zeros((frames, len(FEATURES)))
        table[: len(self._by_frame)] = self._by_frame[:frames] / (self.count or 1)
        return table
