"""Dense trajectories of one clip at one scale (Wang et al., IJCV 2013). Only the live ones are held."""

import copy
import math
from dataclasses import dataclass

import numpy as np

import fvvcore
from fvvcore.trajectories import DESCRIPTOR, STEPS
from fvvqa._typing import Array
from fvvqa.metrics.elastic.trajectories.flow import Method
from fvvqa.metrics.elastic.trajectories.pages import Pages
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


class Cohort:
    """The trajectories that start in one frame."""

    def __init__(self, start: int, points: Array, size: tuple[int, ...], pages: Pages) -> None:
        self.start, self.size, self.count, self.steps = start, size, len(points), 0
        self.points = np.empty((STEPS + 1, len(points), 2), np.float32)
        self.points[0] = points
        self.descriptors = pages.zeros(len(points), DESCRIPTOR)


class Trajectories:
    """A cohort that has ended, in pixels of the full picture, with the tests that prune it."""

    def __init__(self, cohort: Cohort, factor: float, options: Options) -> None:
        self.start, self.steps, self.descriptors = cohort.start, cohort.steps, cohort.descriptors
        self.paths = cohort.points[: cohort.steps + 1] * np.float32(factor)  # (points, trajectories, 2)
        self._statistics = fvvcore.path_statistics(self.paths)
        self.centres, self.spread = self._statistics.centres, self._statistics.spread
        self.moving = self.spread >= options.static_spread * (self.steps + 1) / (STEPS + 1)
        self._size, self._options = np.float32(factor) * np.array(cohort.size, np.float32), options

    def sound(self) -> Array:
        """Which stayed in the picture, and are neither erratic nor jumping."""
        options, path = self._options, self._statistics
        jumping = path.longest_step > np.maximum(options.jump, options.jump_share * path.length)
        stayed = (path.least > 0) & (path.greatest < self._size)
        return np.asarray(stayed[:, 0] & stayed[:, 1] & (self.spread <= options.erratic_spread) & ~jumping)

    def only(self, rows: Array) -> "Trajectories":
        """A copy with all that pairing needs of these rows."""
        few = copy.copy(self)
        few.paths, few.centres, few.descriptors = self.paths[:, rows], self.centres[rows], self.descriptors[rows]
        return few


class Tracker:
    def __init__(self, factor: float, options: Options) -> None:
        self._factor, self._options = factor, options
        self._cohorts: list[Cohort] = []
        self._pages = Pages()
        self._live = np.empty((0, 2), np.float32)  # where the cohorts' trajectories are now, in their order

    def vacancies(self, level: Level) -> Array:
        """The centres of the squares that have structure and no live trajectory."""
        spacing = self._options.spacing
        corners = fvvcore.corner_strength(level.grey, spacing)
        return fvvcore.vacant_squares(corners, self._live, spacing, self._options.least_corner)

    def advance(self, level: Level, frame: int, seeds: Array) -> list[Trajectories]:
        """Start trajectories at `seeds` in `frame`, take all to the next frame, and give those that end there."""
        if len(seeds):
            self._cohorts.append(Cohort(frame, seeds, level.grey.shape[::-1], self._pages))
            self._live = np.concatenate([self._live, seeds], dtype=np.float32)
        self._live = fvvcore.follow_flow(self._live, level.dx, level.dy)
        fvvcore.extend_cohorts(level.cells, self._live, [(c.points, c.descriptors, c.steps) for c in self._cohorts])
        for cohort in self._cohorts:
            cohort.steps += 1
        return self.end(least_steps=STEPS)

    def end(self, least_steps: int = 0) -> list[Trajectories]:
        ended = [cohort for cohort in self._cohorts if cohort.steps >= least_steps]
        self._cohorts = self._cohorts[len(ended) :]
        self._live = self._live[sum(cohort.count for cohort in ended) :]
        return [Trajectories(cohort, self._factor, self._options) for cohort in ended]


def lengths(vectors: Array) -> Array:
    return np.asarray(np.hypot(vectors[..., 0], vectors[..., 1]))
