"""Frames gathered into the General Model's time slices, as they come."""

from array import array
from typing import NamedTuple

from fvvqa.metrics.vqm import terms
from fvvqa.metrics.vqm.features import LumaSums, SliceSums
from fvvqa.metrics.vqm.regions import slices_in, time_slices

MOST_SECONDS = 15  # NTIA's program reads no further


class Measured(NamedTuple):
    luma: list[LumaSums]  # the reference's and the distorted frame's
    chroma: dict[str, float]  # pooled over the blocks


class TimeSlices:
    """Only the open slice has values by block. Of a closed one, a few numbers remain."""

    def __init__(self, rate: float) -> None:
        self.frames = 0
        self.histories: list[dict[str, list[float]]] = []  # of each slice that counts: each term's values
        self._ranges = time_slices(rate)
        self._range = next(self._ranges)
        self._scores = array("d")

    def add(self, frame: Measured) -> None:
        if self.frames == self._range.start:
            self._open(frame, repeated=False)
        else:
            self._chroma.append(frame.chroma)
            for total, sums in zip(self._luma, frame.luma, strict=True):
                total.add(sums)
        self.frames += 1
        if self.frames == self._range.stop:
            self._close()
            self._range = next(self._ranges)
            if self._range.start < self.frames:
                self._open(frame, repeated=True)

    def timeline(self) -> "array[float]":
        """For each frame, the model's score of its slice alone. Frames left over at the end have the last slice's."""
        return self._scores + self._scores[-1:] * (self.frames - len(self._scores))

    def _open(self, frame: Measured, *, repeated: bool) -> None:
        self._luma = [SliceSums(sums, repeated=repeated) for sums in frame.luma]
        self._chroma = [frame.chroma]

    def _close(self) -> None:
        length = len(self._range)
        differences = length if self.histories else length - 1  # the clip's first frame follows none
        luma = terms.luma_over_blocks(*(sums.features(length, differences) for sums in self._luma))
        history = {name: [value] for name, value in luma.items()}
        history |= {name: [frame[name] for frame in self._chroma] for name in self._chroma[0]}
        if len(self.histories) < slices_in(MOST_SECONDS):
            self.histories.append(history)
        self._scores.extend([terms.combined(terms.over_time(history))] * (self.frames - len(self._scores)))
