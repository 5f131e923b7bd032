"""The two ways to pair the trajectories of a reference and a distorted clip, at one scale."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import partial
from operator import call
from typing import ClassVar, Literal

import numpy as np

from fvvcore.trajectories import STEPS
from fvvqa._typing import Array
from fvvqa.metrics.elastic.trajectories import tracks
from fvvqa.metrics.elastic.trajectories.scales import Level
from fvvqa.metrics.elastic.trajectories.totals import Pairs, Totals
from fvvqa.metrics.elastic.trajectories.tracks import Tracker, Trajectories, lengths
from fvvqa.metrics.framework.context import OrderedMap
from fvvqa.metrics.framework.options import SHARE, Values, option

Matching = Literal["seeded", "position"]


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
    totals_kind: ClassVar[type[Totals]] = Totals

    def __init__(self, factor: float, options: Options, map_in_order: OrderedMap) -> None:
        self.totals = self.totals_kind(map_in_order)
        self._factor, self._options, self._map_in_order = factor, options, map_in_order
        self._reference, self._distorted = Tracker(factor, options), Tracker(factor, options)

    def advance(self, reference: Level, distorted: Level, frame: int) -> None:
        """Track from `frame` to the next."""
        seeds = self._reference.vacancies(reference)
        both = [
            partial(self._reference.advance, reference, frame, seeds),
            partial(self._distorted.advance, distorted, frame, self._distorted_seeds(distorted, seeds)),
        ]
        self._compare(*self._map_in_order(call, both))

    def end(self) -> None:
        """The shot is over. Dropping the unfinished trajectories would hide damage in its last frames."""
        self._compare(*self._map_in_order(Tracker.end, [self._reference, self._distorted]))

    @abstractmethod
    def _distorted_seeds(self, level: Level, reference_seeds: Array) -> Array: ...

    @abstractmethod
    def _compare(self, reference: list[Trajectories], distorted: list[Trajectories]) -> None: ...


class Seeded(Pairing):
    """The distorted clip's trajectories start at the reference's points and frames."""

    def _distorted_seeds(self, level: Level, reference_seeds: Array) -> Array:
        return reference_seeds

    def _compare(self, reference: list[Trajectories], distorted: list[Trajectories]) -> None:
        pairs = []
        for a, b in zip(reference, distorted, strict=True):
            kept = a.sound() & (a.moving | b.moving)
            # The error of tracking grows with the way travelled.
            strayed = lengths(a.centres - b.centres) > self._options.partner_radius + a.spread / 2
            # Over a few steps, a pause cannot be told from a change of pace.
            stalled = (b.spread < self._options.stalled * a.spread) & (2 * a.steps > STEPS)
            lost = strayed | stalled
            rows = np.flatnonzero(kept & ~lost)
            pairs.append(Pairs(a, rows, b, rows))
            self.totals.add_unmatched(a, int(np.count_nonzero(kept & lost)))
        self.totals.add_pairs(pairs)


@dataclass
class _Waiting:
    trajectories: Trajectories
    free: Array  # the rows without a partner so far
    total: int

    def release(self) -> None:
        """Let go of the paired ones' descriptors, which would double the memory as the next trajectories start."""
        if 2 * len(self.free) < len(self.trajectories.centres):
            self.trajectories, self.free = self.trajectories.only(self.free), np.arange(len(self.free))


class ByPosition(Pairing):
    """The paper's way: each clip is sampled on its own, and the nearest trajectories pair, one to one."""

    def __init__(self, factor: float, options: Options, map_in_order: OrderedMap) -> None:
        super().__init__(factor, options, map_in_order)
        self._waiting: tuple[list[_Waiting], list[_Waiting]] = [], []

    def advance(self, reference: Level, distorted: Level, frame: int) -> None:
        super().advance(reference, distorted, frame)
        self._give_up(ended_by=frame + 1 - self._options.start_gap)

    def end(self) -> None:
        super().end()
        self._give_up(ended_by=np.inf)

    def _distorted_seeds(self, level: Level, reference_seeds: Array) -> Array:
        return self._distorted.vacancies(level)

    def _compare(self, reference: list[Trajectories], distorted: list[Trajectories]) -> None:
        for waiting, ended in zip(self._waiting, (reference, distorted), strict=True):
            for trajectories in ended:
                free = np.flatnonzero(trajectories.sound() & trajectories.moving)
                waiting.append(_Waiting(trajectories, free, len(free)))
        for gap in range(self._options.start_gap + 1):
            for a in self._waiting[0]:
                for b in self._waiting[1]:
                    if (
                        abs(a.trajectories.start - b.trajectories.start) == gap
                        and a.trajectories.steps == b.trajectories.steps
                    ):
                        self._pair(a, b)
        for each in self._waiting[0] + self._waiting[1]:
            each.release()

    def _pair(self, a: _Waiting, b: _Waiting) -> None:
        """Mutually nearest ones, again and again, which gives the pairs that taking the nearest first would."""
        from scipy.spatial import KDTree

        radius = self._options.partner_radius * self._factor  # the samples are that much farther apart too
        while len(a.free) and len(b.free):
            reference, distorted = a.trajectories.centres[a.free], b.trajectories.centres[b.free]
            distances, nearest = KDTree(distorted).query(reference)
            mutual = (distances <= radius) & (
                KDTree(reference).query(distorted)[1][nearest] == np.arange(len(reference))
            )
            if not mutual.any():
                return
            self.totals.add_pairs([Pairs(a.trajectories, a.free[mutual], b.trajectories, b.free[nearest[mutual]])])
            a.free, b.free = a.free[~mutual], np.delete(b.free, nearest[mutual])

    def _give_up(self, ended_by: float) -> None:
        """Two samplings drift apart even without damage, so a share of the unmatched is forgiven."""
        for waiting in self._waiting:
            while waiting and waiting[0].trajectories.start + waiting[0].trajectories.steps <= ended_by:
                old = waiting.pop(0)
                self.totals.add_unmatched(old.trajectories, len(old.free), self._options.unmatched_floor * old.total)


PAIRINGS: dict[Matching, type[Pairing]] = {"seeded": Seeded, "position": ByPosition}
