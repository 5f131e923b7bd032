"""The distances between paired trajectories at one scale (Ling et al., eq. 7 and 8), summed by frame."""

from operator import add
from typing import Any, NamedTuple

import numpy as np

import fvvcore
from fvvcore.descriptors import structural_distances
from fvvcore.trajectories import DISTANCES, HISTOGRAMS, STEPS
from fvvqa._typing import Array
from fvvqa.metrics.elastic.trajectories.tracks import Trajectories

FEATURES = ("t_em", *(f"t_sl_{histogram}_{distance}" for histogram in HISTOGRAMS for distance in DISTANCES))

# What a trajectory without a partner counts for in each feature, and so the most that a pair can.
PENALTIES = np.array([10.0, *[0.25, 1.4, 0.35, 0.5] * len(HISTOGRAMS)])

_SLOPE = 4  # the steepest warp; the paths are already spaced evenly, so little is left to warp


class Paths(NamedTuple):
    """One clip's side of some pairs."""

    points: Array  # (points, pairs, 2), in pixels of their scale
    in_picture: Array  # the same in pixels of the full picture
    cells: list[Any]

    @classmethod
    def of(cls, trajectories: Trajectories, rows: Array) -> "Paths":
        points = trajectories.points.take(rows, axis=1)
        return cls(points, points * np.float32(trajectories.factor), trajectories.cells)


class Tally(NamedTuple):
    """What some trajectories of one cohort add to the totals, if they are whole."""

    start: int
    by_step: Array  # (steps, features)
    matched: float = 0
    unmatched: float = 0
    counted: float = 0  # it leaves out the unmatched that are forgiven

    def plus(self, other: "Tally") -> "Tally":
        return Tally(self.start, *map(add, self[1:], other[1:]))


class Totals:
    """A trajectory cut short by the end of a shot counts in proportion to its steps."""

    def __init__(self) -> None:
        self.count = self.matched = self.unmatched = 0.0
        self._by_frame = np.zeros((0, len(FEATURES)))

    @staticmethod
    def costs(original: Paths, synthesized: Paths) -> Array:
        """A row of `FEATURES` for each pair."""
        curves = original.in_picture.swapaxes(0, 1), synthesized.in_picture.swapaxes(0, 1)
        t_em = fvvcore.elastic_distances(*curves, segments=len(original.cells), longest_step=_SLOPE)
        t_sl = structural_distances(original.points, original.cells, synthesized.points, synthesized.cells)
        return np.asarray(np.minimum(np.column_stack([t_em, t_sl]), PENALTIES))

    @classmethod
    def of_pairs(cls, reference: Trajectories, rows: Array, distorted: Trajectories, partners: Array) -> Tally:
        """Each pair's features go to the steps in which its two paths disagree."""
        a, b = Paths.of(reference, rows), Paths.of(distorted, partners)
        by_step = fvvcore.share_by_step(a.in_picture, b.in_picture, cls.costs(a, b))
        return Tally(reference.start, by_step, matched=len(rows), counted=len(rows))

    @staticmethod
    def of_unmatched(start: int, steps: int, count: int, forgiven: float = 0) -> Tally:
        penalised = max(count - forgiven, 0)
        by_step = np.full((steps, len(FEATURES)), PENALTIES * (penalised / steps))
        return Tally(start, by_step, unmatched=count, counted=penalised)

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
