"""Dense trajectories of one clip at one scale (Wang et al., IJCV 2013). Only the last frames are held."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

import fvvcore
from fvvcore.trajectories import STEPS, advance_points, traced_paths
from fvvqa._typing import Array
from fvvqa.metrics.elastic.trajectories.flow import Method
from fvvqa.metrics.elastic.trajectories.scales import Level
from fvvqa.metrics.framework.options import NOT_NEGATIVE, SHARE, Values, Variants, option


@dataclass(frozen=True)
class Options(Variants):
    """Lengths other than `spacing` are in pixels of the full picture."""

    flow: Method = option("dis", "the optical flow", Values(words=("dis", "ldof")), paper="ldof")
    spacing: int = option(5, "the pixels between trajectories at each scale", Values(5, 32, whole=True))
    least_corner: float = option(0.001, "the corner strength needed, as a share of a frame's greatest", SHARE)
    static_spread: float = option(math.sqrt(3), "the deviation below which a trajectory is static", NOT_NEGATIVE)
    erratic_spread: float = option(50.0, "the deviation above which it is erratic")
    jump: float = option(20.0, "a step above this that is most of the path is a jump")
    jump_share: float = option(0.7, "how much of the path that is", SHARE)


class Trajectories(NamedTuple):
    """Some that have ended, after the same number of steps.

    They have the cells that they went through instead of descriptors. All trajectories share those, so a noisy clip,
    which has many more of them, takes hardly more memory.
    """

    frame: int
    delays: Array  # how many frames after that each started
    points: Array  # (steps + 1, trajectories, 2), in pixels of their scale
    cells: list[Array]  # from `frame` on

    @property
    def steps(self) -> int:
        return len(self.points) - 1

    def only(self, rows: Array) -> "Trajectories":
        return Trajectories(self.frame, self.delays.take(rows), self.points.take(rows, axis=1), self.cells)


class _Step(NamedTuple):
    """Trajectories are numbered as they start, so the live ones are a range, and so are those of one frame."""

    frame: int
    cells: Array
    seeds: Array
    destinations: Array  # of the live ones, the seeds last
    first: int  # the number of the first of those


class Cohort(NamedTuple):
    """The trajectories that started with the first few of some steps. The last of them ended with the last step."""

    steps: tuple[_Step, ...]
    counts: list[int]  # of the seeds of those few

    def trajectories(self, rows: slice = slice(0, None)) -> Trajectories:
        steps, oldest, few = self.steps, self.steps[0], len(self.counts)
        seeds = np.concatenate([step.seeds for step in steps[:few]])[rows]
        delays = np.arange(few, dtype=np.uint8).repeat(self.counts)[rows]
        first = oldest.first + len(oldest.destinations) - len(oldest.seeds) + rows.start
        destinations, offsets = [step.destinations for step in steps], [first - step.first for step in steps]
        points = traced_paths(seeds, delays, destinations, offsets, len(steps) - few + 1)
        return Trajectories(oldest.frame, delays, points, [step.cells for step in steps])


class Tracker:
    """It gives the trajectories of `together` frames as one cohort."""

    def __init__(self, options: Options, together: int = 1) -> None:
        self._options, self._together = options, together
        self._steps: list[_Step] = []
        self._live, self._first = np.empty((0, 2), np.float32), 0

    def vacancies(self, level: Level) -> Array:
        """The centres of the squares that have structure and no live trajectory."""
        assert level.corners is not None
        spacing, least = self._options.spacing, self._options.least_corner
        return fvvcore.vacant_squares(level.corners, self._live, spacing, least).astype(np.float32)

    def advance(self, level: Level, frame: int, seeds: Array) -> list[Cohort]:
        """Start trajectories at `seeds` in `frame`, take all to the next frame, and give a cohort if one is whole."""
        self._live = advance_points(self._live, seeds, level.flow)
        self._steps.append(_Step(frame, level.cells, seeds, self._live, self._first))
        if len(self._steps) >= STEPS:
            self._retire(len(self._steps[-STEPS].seeds))
        return self._cohort(self._together) if len(self._steps) == STEPS - 1 + self._together else []

    def end(self) -> list[Cohort]:
        """All that are left: the whole ones, then the others by their lengths."""
        self._retire(len(self._live))
        ended = self._cohort(max(len(self._steps) - (STEPS - 1), 0))
        while self._steps:
            ended += self._cohort(1)
        return ended

    def _retire(self, count: int) -> None:
        self._live, self._first = self._live[count:], self._first + count

    def _cohort(self, frames: int) -> list[Cohort]:
        """Of the oldest frames, unless nothing started in them."""
        cohort = Cohort(tuple(self._steps), [len(step.seeds) for step in self._steps[:frames]])
        del self._steps[:frames]
        return [cohort] if any(cohort.counts) else []
