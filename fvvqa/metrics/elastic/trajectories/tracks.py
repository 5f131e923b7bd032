"""Dense trajectories of one clip (Wang et al., IJCV 2013). Only the last frames are held."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fvvcore.trajectories import STEPS, advance_points, seed_points, traced_paths
from fvvqa._typing import Array
from fvvqa.metrics.elastic.trajectories.flow import Method
from fvvqa.metrics.elastic.trajectories.pages import Rows
from fvvqa.metrics.elastic.trajectories.scales import Step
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


class _Move(NamedTuple):
    """Trajectories are numbered as they start, so the live ones are a range, and so are those of one frame."""

    frame: int
    cells: Array
    seeds: Array
    destinations: Array  # of the live ones, the seeds last
    first: int  # the number of the first of those


class Cohort(NamedTuple):
    """The trajectories that started with the first few of some steps. The last of them ended with the last step."""

    steps: tuple[_Move, ...]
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
    """`together` says, for each scale, how many frames' trajectories make a cohort."""

    def __init__(self, options: Options, together: list[int]) -> None:
        self._options = options
        self._scales = [_History(frames) for frames in together]
        self._memory = Rows()

    def vacancies(self, step: Step) -> list[Array]:
        """The centres of the squares that have structure and no live trajectory."""
        live = [scale.live for scale in self._scales]
        return seed_points(step.corners, live, self._options.spacing, self._options.least_corner)

    def advance(self, step: Step, frame: int, seeds: list[Array]) -> list[list[Cohort]]:
        """Start trajectories at `seeds` in `frame`, take all to the next frame, and give the cohorts that are whole."""
        destinations = advance_points(
            [scale.live for scale in self._scales], seeds, step.flows, empty=self._memory.empty
        )
        scales = zip(self._scales, step.cells, seeds, destinations, strict=True)
        return [scale.add(frame, cells, new, moved) for scale, cells, new, moved in scales]

    def end(self) -> list[list[Cohort]]:
        return [scale.end() for scale in self._scales]


class _History:
    """The last steps at one scale."""

    def __init__(self, together: int) -> None:
        self._together = together
        self._steps: list[_Move] = []
        self.live, self._first = np.empty((0, 2), np.float32), 0

    def add(self, frame: int, cells: Array, seeds: Array, destinations: Array) -> list[Cohort]:
        self._steps.append(_Move(frame, cells, seeds, destinations, self._first))
        self.live = destinations
        if len(self._steps) >= STEPS:
            self._retire(len(self._steps[-STEPS].seeds))
        return self._cohort(self._together) if len(self._steps) == STEPS - 1 + self._together else []

    def end(self) -> list[Cohort]:
        """All that are left: the whole ones, then the others by their lengths."""
        self._retire(len(self.live))
        ended = self._cohort(max(len(self._steps) - (STEPS - 1), 0))
        while self._steps:
            ended += self._cohort(1)
        return ended

    def _retire(self, count: int) -> None:
        self.live, self._first = self.live[count:], self._first + count

    def _cohort(self, frames: int) -> list[Cohort]:
        """Of the oldest frames, unless nothing started in them."""
        cohort = Cohort(tuple(self._steps), [len(step.seeds) for step in self._steps[:frames]])
        del self._steps[:frames]
        return [cohort] if any(cohort.counts) else []
