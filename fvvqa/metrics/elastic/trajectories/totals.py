"""The distances between paired trajectories at one scale (Ling et al., eq. 7 and 8), summed by frame."""

from typing import NamedTuple

import numpy as np

import fvvcore
from fvvcore.trajectories import DISTANCES, HISTOGRAMS, STEPS
from fvvqa._typing import Array
from fvvqa.metrics.elastic.trajectories.tracks import Trajectories
from fvvqa.metrics.framework.context import OrderedMap

FEATURES = ("t_em", *(f"t_sl_{histogram}_{distance}" for histogram in HISTOGRAMS for distance in DISTANCES))

# What a trajectory without a partner counts for in each feature, and so the most that a pair can.
PENALTIES = np.array([10.0, *[0.25, 1.4, 0.35, 0.5] * len(HISTOGRAMS)])

_SLOPE = 4  # the steepest warp; the paths are already spaced evenly, so little is left to warp
_BATCH = 1024  # pairs compared at a time: few enough to share out, enough that threads seldom meet in Python


class Pairs(NamedTuple):
    reference: Trajectories
    rows: Array
    distorted: Trajectories
    partners: Array  # of each of `rows`


class Totals:
    """A trajectory cut short by the end of a shot counts in proportion to its steps."""

    def __init__(self, map_in_order: OrderedMap) -> None:
        self._map_in_order = map_in_order
        self.count = self.matched = self.unmatched = 0.0  # `count` leaves out the unmatched that are forgiven
        self._by_frame = np.zeros((0, len(FEATURES)))

    @staticmethod
    def costs(pairs: Pairs, original: Array, synthesized: Array) -> Array:
        """A row of `FEATURES` for each pair, whose paths are given."""
        reference, rows, distorted, partners = pairs
        curves, steps = (original.swapaxes(0, 1), synthesized.swapaxes(0, 1)), reference.steps
        t_em = fvvcore.elastic_distances(*curves, segments=steps, longest_step=_SLOPE)
        t_sl = fvvcore.descriptor_distances(reference.descriptors, rows, distorted.descriptors, partners, steps)
        return np.asarray(np.minimum(np.column_stack([t_em, t_sl]), PENALTIES))

    def add_pairs(self, cohorts: list[Pairs]) -> None:
        batches = [
            Pairs(reference, rows[k : k + _BATCH], distorted, partners[k : k + _BATCH])
            for reference, rows, distorted, partners in cohorts
            for k in range(0, len(rows), _BATCH)
        ]
        for batch, by_step in zip(batches, self._map_in_order(self._costs_by_step, batches), strict=True):
            self._add(batch.reference, by_step)
            self.matched += len(batch.rows) * batch.reference.steps / STEPS
            self.count += len(batch.rows) * batch.reference.steps / STEPS

    def add_unmatched(self, trajectories: Trajectories, count: int, forgiven: float = 0) -> None:
        penalised = max(count - forgiven, 0)
        self._add(trajectories, PENALTIES * (penalised / trajectories.steps))
        self.unmatched += count * trajectories.steps / STEPS
        self.count += penalised * trajectories.steps / STEPS

    @property
    def is_empty(self) -> bool:
        return not self.count

    def timeline(self, frames: int) -> Array:
        """Each frame's part of each feature, which sum to its mean over the trajectories."""
        table = np.zeros((frames, len(FEATURES)))
        table[: len(self._by_frame)] = self._by_frame[:frames] / (self.count or 1)
        return table

    def _add(self, trajectories: Trajectories, by_step: Array) -> None:
        first, end = trajectories.start + 1, trajectories.start + 1 + trajectories.steps
        if end > len(self._by_frame):
            self._by_frame = np.pad(self._by_frame, [(0, end), (0, 0)])
        self._by_frame[first:end] += by_step * (trajectories.steps / STEPS)

    def _costs_by_step(self, pairs: Pairs) -> Array:
        """The pairs' summed features. Each pair's go to the steps in which its two paths disagree."""
        a, b = pairs.reference.paths.take(pairs.rows, axis=1), pairs.distorted.paths.take(pairs.partners, axis=1)
        return fvvcore.share_by_step(a, b, self.costs(pairs, a, b))
