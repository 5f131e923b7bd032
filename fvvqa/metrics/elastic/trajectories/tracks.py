"""Dense trajectories of one clip at one scale (Wang et al., IJCV 2013). Only the last 15 frames are held."""

import math
from collections import deque
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

import fvvcore
from fvvcore.trajectories import STEPS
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


class Cohort(NamedTuple):
    """The trajectories that started in one frame, and have ended.

    It has the cells that they went through instead of their descriptors: all cohorts share those, so a noisy clip,
    which has many more trajectories, takes hardly more memory.
    """

    start: int
    size: tuple[int, int]  # of the picture at their scale
    points: list[Array]  # in each frame
    cells: list[Any]  # of each step

    def parts(self, most: int) -> list["Cohort"]:
        firsts = range(0, len(self.points[0]), most)
        return [self._replace(points=[points[k : k + most] for points in self.points]) for k in firsts]


class Trajectories:
    """A cohort, with the tests that prune it. All but `points` is in pixels of the full picture."""

    def __init__(self, cohort: Cohort, factor: float, options: Options) -> None:
        self.start, self.steps, self.cells, self.factor = cohort.start, len(cohort.cells), cohort.cells, factor
        self.points = np.array(cohort.points)  # (points, trajectories, 2)
        self._statistics = fvvcore.path_statistics(self.points * np.float32(factor))
        self.centres, self.spread = self._statistics.centres, self._statistics.spread
        self.moving = self.spread >= options.static_spread * (self.steps + 1) / (STEPS + 1)
        self._size, self._options = np.float32(factor) * np.array(cohort.size, np.float32), options

    def sound(self) -> Array:
        """Which stayed in the picture, and are neither erratic nor jumping."""
        options, path = self._options, self._statistics
        jumping = path.longest_step > np.maximum(options.jump, options.jump_share * path.length)
        stayed = (path.least > 0) & (path.greatest < self._size)
        return np.asarray(stayed[:, 0] & stayed[:, 1] & (self.spread <= options.erratic_spread) & ~jumping)


class _Visit(NamedTuple):
    """The live trajectories in one frame. They are numbered as they start, so those of a cohort are adjacent."""

    frame: int
    size: tuple[int, int]
    cells: Any
    points: Array
    first: int  # the number of points[0]


class Tracker:
    def __init__(self, options: Options) -> None:
        self._options = options
        self._visits: deque[_Visit] = deque()
        self._live, self._first = np.empty((0, 2), np.float32), 0

    def vacancies(self, level: Level) -> Array:
        """The centres of the squares that have structure and no live trajectory."""
        assert level.corners is not None
        return fvvcore.vacant_squares(level.corners, self._live, self._options.spacing, self._options.least_corner)

    def advance(self, level: Level, frame: int, seeds: Array) -> list[Cohort]:
        """Start trajectories at `seeds` in `frame`, take all to the next frame, and give those that end there."""
        points = np.concatenate([self._live, seeds], dtype=np.float32)
        self._visits.append(_Visit(frame, level.size, level.cells, points, self._first))
        self._live = fvvcore.follow_flow(points, level.flow[0], level.flow[1])
        return self.end(least_steps=STEPS)

    def end(self, least_steps: int = 1) -> list[Cohort]:
        ended = []
        while len(self._visits) >= least_steps:
            oldest = self._visits[0]
            if count := oldest.first + len(oldest.points) - self._first:  # all that is left of it started there
                points = [visit.points[self._first - visit.first :][:count] for visit in self._visits]
                cells = [visit.cells for visit in self._visits]
                ended.append(Cohort(oldest.frame, oldest.size, [*points, self._live[:count]], cells))
                self._live, self._first = self._live[count:], self._first + count
            self._visits.popleft()
        return ended


def lengths(vectors: Array) -> Array:
    return np.asarray(np.hypot(vectors[..., 0], vectors[..., 1]))
