"""The two ways to pair the trajectories of a reference and a distorted clip, at one scale."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import ClassVar, Literal

import numpy as np

import fvvcore
from fvvcore.pruning import Pruning, kept_partners, kept_paths
from fvvqa._typing import Array
from fvvqa.metrics.elastic.trajectories import tracks
from fvvqa.metrics.elastic.trajectories.backlog import Backlog
from fvvqa.metrics.elastic.trajectories.scales import Scale
from fvvqa.metrics.elastic.trajectories.totals import Tally, Totals
from fvvqa.metrics.elastic.trajectories.tracks import Cohort, Trajectories
from fvvqa.metrics.framework.options import SHARE, Values, option

Matching = Literal["seeded", "position"]

_BATCH = 4096  # pairs compared at a time: few enough to share out, enough that threads seldom meet in Python


@dataclass(frozen=True)
class Options(tracks.Options):
    matching: Matching = option(
        "seeded", "how trajectories are paired", Values(words=("seeded", "position")), paper="position", tuned=True
    )
    partner_radius: float = option(10.0, "how far apart two partners' mean positions may be")
    stalled: float = option(0.25, "seeded: a partner that moves less than this share has stalled", SHARE, tuned=True)
    start_gap: int = option(2, "position: how many frames apart two partners may start", Values(0, 7, whole=True))
    unmatched_floor: float = option(0.3, "position: the unmatched share that carries no penalty", SHARE, tuned=True)


class Pairing(ABC):
    """It is given the cohorts in frame order, and leaves their comparison in the backlog."""

    totals_kind: ClassVar[type[Totals]] = Totals
    samples_both: ClassVar[bool]  # it needs the distorted clip's corners too

    def __init__(self, scale: Scale, options: Options, backlog: Backlog[Tally]) -> None:
        self.totals = self.totals_kind(scale.factor)
        self._options, self._backlog = options, backlog
        self._pruning = Pruning(*scale, options.static_spread, options.erratic_spread, options.jump, options.jump_share)

    @property
    def together(self) -> int:
        """How many frames' trajectories it takes as one cohort."""
        return 1

    @abstractmethod
    def advance(self, reference: list[Cohort], distorted: list[Cohort], frame: int) -> None:
        """Take the cohorts that have become whole in this frame."""

    @abstractmethod
    def end(self, reference: list[Cohort], distorted: list[Cohort]) -> None:
        """Take the rest: the shot is over. Dropping the unfinished would hide damage in its last frames."""

    def _later(self, tally: Callable[..., Tally], *arguments: object) -> None:
        self._backlog.add(partial(tally, *arguments), self.totals.add)


class Seeded(Pairing):
    """The distorted clip's trajectories start at the reference's points and frames."""

    samples_both = False

    @property
    def together(self) -> int:
        """That spares calls, and costs cells. A coarse scale has few of both."""
        return min(round(2 * self._pruning.factor**2), 8)

    def advance(self, reference: list[Cohort], distorted: list[Cohort], frame: int) -> None:
        self.end(reference, distorted)

    def end(self, reference: list[Cohort], distorted: list[Cohort]) -> None:
        for a, b in zip(reference, distorted, strict=True):
            for rows in _batches(sum(a.counts)):
                self._later(self._tally, a, b, rows)

    def _tally(self, reference: Cohort, distorted: Cohort, rows: slice) -> Tally:
        a, b, options = reference.trajectories(rows), distorted.trajectories(rows), self._options
        kept, lost = kept_partners(a.points, b.points, self._pruning, options.partner_radius, options.stalled)
        return self.totals.of_pairs(a.only(kept), b.only(kept), a.delays[lost])


@dataclass
class _Waiting:
    trajectories: Trajectories
    centres: Array  # in pixels of their scale
    free: Array  # the rows without a partner so far


class ByPosition(Pairing):
    """The paper's way: each clip is sampled on its own, and the nearest trajectories pair, one to one."""

    samples_both = True

    def __init__(self, scale: Scale, options: Options, backlog: Backlog[Tally]) -> None:
        super().__init__(scale, options, backlog)
        self._waiting: tuple[list[_Waiting], list[_Waiting]] = [], []

    def advance(self, reference: list[Cohort], distorted: list[Cohort], frame: int) -> None:
        self._compare(reference, distorted)
        self._give_up(ended_by=frame - self._options.start_gap)

    def end(self, reference: list[Cohort], distorted: list[Cohort]) -> None:
        self._compare(reference, distorted)
        self._give_up(ended_by=np.inf)

    def _compare(self, reference: list[Cohort], distorted: list[Cohort]) -> None:
        for waiting, ended in zip(self._waiting, (reference, distorted), strict=True):
            for whole in map(Cohort.trajectories, ended):
                kept = whole.only(kept_paths(whole.points, self._pruning))
                centres = fvvcore.path_statistics(kept.points).centres
                waiting.append(_Waiting(kept, centres, np.arange(len(centres))))
        for gap in range(self._options.start_gap + 1):
            for a, b in product(*self._waiting):
                one, other = a.trajectories, b.trajectories
                if abs(one.frame - other.frame) == gap and one.steps == other.steps:
                    self._pair(a, b)

    def _pair(self, a: _Waiting, b: _Waiting) -> None:
        """Mutually nearest ones, again and again, which gives the pairs that taking the nearest first would."""
        from scipy.spatial import KDTree

        radius = self._options.partner_radius  # in pixels of the scale, as the samples' spacing is
        while len(a.free) and len(b.free):
            reference, distorted = a.centres[a.free], b.centres[b.free]
            distances, nearest = KDTree(distorted).query(reference)
            mutual = (distances <= radius) & (
                KDTree(reference).query(distorted)[1][nearest] == np.arange(len(reference))
            )
            if not mutual.any():
                return
            rows, partners = a.free[mutual], b.free[nearest[mutual]]
            for some in _batches(len(rows)):
                self._later(self.totals.of_pairs, a.trajectories.only(rows[some]), b.trajectories.only(partners[some]))
            a.free, b.free = a.free[~mutual], np.delete(b.free, nearest[mutual])

    def _give_up(self, ended_by: float) -> None:
        """Two samplings drift apart even without damage, so a share of the unmatched is forgiven."""
        for waiting in self._waiting:
            while waiting and (old := waiting[0].trajectories).frame + old.steps <= ended_by:
                count, forgiven = len(waiting.pop(0).free), self._options.unmatched_floor * len(old.delays)
                self._later(self.totals.of_unmatched, old.frame, old.steps, count, forgiven)


def _batches(count: int) -> list[slice]:
    return [slice(first, first + _BATCH) for first in range(0, count, _BATCH)]


PAIRINGS: dict[Matching, type[Pairing]] = {"seeded": Seeded, "position": ByPosition}
