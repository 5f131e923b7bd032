"""The worst frames of a clip of any length, picked as it goes by."""

import math

from fvvqa.report.maps.snapshot import Snapshot
from fvvqa.report.writers.readings import column_of, lead
from fvvqa.scoring import Maps

STRETCHES = 8  # at most; as many frames are held
SHOWN = 6
_MOST_PIXELS_HELD = 4096 * 2304  # of a larger frame, the snapshot is taken at once, though most are never shown


class WorstFrames:
    """Holds the worst frame of each stretch of the clip. Whenever there are too many, the stretches join in pairs.

    Attributes:
        metric: The one that ranks the frames. It is None if all give their values only at the end, and then each
            stretch has its first frame.
    """

    def __init__(self) -> None:
        self.metric: str | None = None
        self._column, self._sign = "", 1
        self._held: list[Maps | Snapshot] = []
        self._count = 0
        self._length = 1  # of a stretch
        self._best = -math.inf

    def add(self, maps: Maps) -> None:
        if not self._count:
            self._start(maps)
        self._best = max(self._best, self._quality(maps))
        if self._count == STRETCHES * self._length:
            self._held = [min(self._held[k : k + 2], key=self._quality) for k in range(0, STRETCHES, 2)]
            self._length *= 2
        if self._count % self._length == 0:
            self._held.append(_to_hold(maps))
        elif self._quality(maps) < self._quality(self._held[-1]):
            self._held[-1] = _to_hold(maps)
        self._count += 1

    def snapshots(self) -> list[Snapshot]:
        return [Snapshot(held) if isinstance(held, Maps) else held for held in self.frames()]

    def frames(self) -> list[Maps | Snapshot]:
        """The worst first. Of two that lie close together in neighbouring stretches, only the worse."""
        worst, *others = sorted(self._held, key=self._quality)
        apart = [worst]
        for maps in others:
            if self.metric and self._quality(maps) == self._best:  # no frame is better, so this one shows nothing
                break
            if all(abs(maps.frame - worse.frame) >= max(2, self._length // 2) for worse in apart):
                apart.append(maps)
        return apart[:SHOWN]

    def _start(self, first: Maps) -> None:
        settings = first.settings
        if known := {name: column for name in settings if (column := column_of(name, first.metrics))}:
            self.metric = lead(known)
            self._column, self._sign = known[self.metric], 1 if settings[self.metric]["higher_is_better"] else -1

    def _quality(self, maps: Maps | Snapshot) -> float:
        return self._sign * maps.metrics[self._column] if self.metric else 0


def _to_hold(maps: Maps) -> Maps | Snapshot:
    return Snapshot(maps) if maps.distorted.width * maps.distorted.height > _MOST_PIXELS_HELD else maps
