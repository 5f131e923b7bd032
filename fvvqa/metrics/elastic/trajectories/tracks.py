"""Dense trajectories of one clip at one scale (Wang et al., IJCV 2013). Only the last 15 frames are held."""

import math
from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

import fvvcore
from fvvcore.trajectories import STEPS, advance_points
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
    """Some that started in one frame, and have ended.

    They have the cells that they went through instead of descriptors. All trajectories share those, so a noisy clip,
    which has many more of them, takes hardly more memory.
    """

    start: int
    points: Array  # (steps + 1, trajectories, 2), in pixels of their scale
    cells: list[Array]  # of each step

    def only(self, rows: Array) -> "Trajectories":
        return Trajectories(self.start, self.points.take(rows, axis=1), self.cells)


class _Step(NamedTuple):
    """Trajectories are numbered as they start, so the live ones are a range, and so are those of one frame."""

    frame: int
    cells: Array
    seeds: Array
    destinations: Array  # of the live ones, the seeds last
    first: int  # the number of the first of those


class Cohort(NamedTuple):
    """The trajectories that started with the first of some steps, and ended with the last."""

    steps: tuple[_Step, ...]

    @property
    def size(self) -> int:
        return len(self.steps[0].seeds)

    def trajectories(self, first: int = 0, most: int | None = None) -> Trajectories:
        start = self.steps[0]
        seeds = start.seeds[first:][:most]
        begin = start.first + len(start.destinations) - len(start.seeds) + first
        end = begin + len(seeds)
        points = [seeds, *[step.destinations[begin - step.first : end - step.first] for step in self.steps]]
        return Trajectories(start.frame, np.array(points, np.float32), [step.cells for step in self.steps])


class Tracker:
    def __init__(self, options: Options) -> None:
        self._options = options
        self._steps: deque[_Step] = deque()
        self._live, self._first = np.empty((0, 2), np.float32), 0

    def vacancies(self, level: Level) -> Array:
        """The centres of the squares that have structure and no live trajectory."""
        assert level.corners is not None
        spacing, least = self._options.spacing, self._options.least_corner
        return fvvcore.vacant_squares(level.corners, self._live, spacing, least).astype(np.float32)

    def advance(self, level: Level, frame: int, seeds: Array) -> list[Cohort]:
        """Start trajectories at `seeds` in `frame`, take all to the next frame, and give those that end there."""
        self._live = advance_points(self._live, seeds, level.flow)
        self._steps.append(_Step(frame, level.cells, seeds, self._live, self._first))
        return self.end(least_steps=STEPS)

    def end(self, least_steps: int = 1) -> list[Cohort]:
        ended = []
        while len(self._steps) >= least_steps:
            if count := len(self._steps[0].seeds):
                ended.append(Cohort(tuple(self._steps)))
                self._live, self._first = self._live[count:], self._first + count
            self._steps.popleft()
        return ended
