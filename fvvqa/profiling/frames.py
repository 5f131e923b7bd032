"""The first frames of the inputs, held in memory so that every metric and backend gets the same."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import Any, Self

from fvvqa.errors import InputError
from fvvqa.media.clip import Clip, Reading
from fvvqa.media.decoded import Decoded, Pixels
from fvvqa.media.depth import DepthMap, Geometry
from fvvqa.media.frame import SUBSAMPLINGS, Frame
from fvvqa.media.input import Input, Source
from fvvqa.media.pairing.lockstep import Track, check_one_reader_each, lockstep
from fvvqa.metrics.framework.metric import Metric
from fvvqa.profiling.stopwatch import Stopwatch
from fvvqa.scoring.run import Run


@dataclass(frozen=True)
class Frames:
    by_role: list[dict[str, Any]]  # each frame's inputs
    inputs: dict[str, Input[Any]]
    geometry: Geometry
    reading: dict[str, float]  # each role's seconds a frame

    @classmethod
    def read(
        cls,
        sources: Mapping[str, Source],
        count: int,
        geometry: Geometry,
        reading: Reading,
    ) -> Self:
        check_one_reader_each(list(sources.values()))
        watch, tracks = Stopwatch(), []
        with ExitStack() as stack:
            for role, source in sources.items():
                clip = reading.open(role, source)
                stack.callback(clip.close)
                tracks.append(watch.timed(role, _TimedTrack)(clip, role, watch))
            frames = [dict(zip(sources, items, strict=True)) for items in lockstep(tracks, count, shortest=True)]
        inputs = {role: track.clip.input for role, track in zip(sources, tracks, strict=True)}
        if len({each.size for each in inputs.values()}) > 1:
            sizes = ", ".join(f"{each.facts.name} is {each.size}" for each in inputs.values())
            raise InputError(f"the sizes differ: {sizes}. Scale or crop them to one size.")
        return cls(frames, inputs, geometry, {role: watch.stages[role] / len(frames) for role in sources})

    @property
    def first(self) -> Frame:
        frame: Frame = self.by_role[0]["distorted"]
        return frame

    def middle(self, width: int, height: int) -> Self:
        """Cropped to that size, or less."""
        width, height = min(width, self.first.width), min(height, self.first.height)
        left, top = (self.first.width - width) // 8 * 4, (self.first.height - height) // 8 * 4  # on whole chroma
        frames = [{role: _cropped(item, left, top, width, height) for role, item in at.items()} for at in self.by_role]
        inputs: dict[str, Input[Any]] = {}
        for role, item in frames[0].items():
            inputs[role] = Input(role, self.inputs[role].facts.name)
            inputs[role].accept(Decoded(item if isinstance(item, Frame) else Pixels(item.samples)), 0)
        return replace(self, by_role=frames, inputs=inputs)

    def run(self, *metrics: Metric[Any]) -> Run:
        """On one thread, with the inputs that the metrics need."""
        run = Run(list(metrics), self.geometry, {role: self.inputs[role] for role in roles(*metrics)}, threads=1)
        run.frame_rate = None  # so that an entry's `least_frames` are enough at any rate
        return run

    def unconverted(self, *metrics: Metric[Any]) -> Iterator[dict[str, Any]]:
        """Each frame's inputs to the metrics, without the conversions that an earlier run left on them."""
        for at in self.by_role:
            yield {r: at[r] if r == "depth" else Frame(at[r].planes, at[r].encoding) for r in roles(*metrics)}

    def there_and_back(self, *metrics: Metric[Any]) -> Iterator[dict[str, Any]]:
        """The same without end, and without a cut."""
        cycle = replace(self, by_role=self.by_role + self.by_role[-2:0:-1])
        while True:
            yield from cycle.unconverted(*metrics)


def roles(*metrics: Metric[Any]) -> list[str]:
    return list(dict.fromkeys(["distorted", *(role for metric in metrics for role in metric.entry.needs)]))


class _TimedTrack(Track):
    """It copies each item, since a mapped file is read only when its samples are touched."""

    items: Any

    def __init__(self, clip: Clip[Any], role: str, watch: Stopwatch) -> None:
        super().__init__(clip, may_hold=role == "depth")
        copies = (item.copy() for item in self.items)
        self.items = iter(watch.timed(role, lambda: next(copies, None)), None)


def _cropped(item: Frame | DepthMap, left: int, top: int, width: int, height: int) -> Any:
    if isinstance(item, DepthMap):
        return replace(item, samples=item.samples[top : top + height, left : left + width])
    steps = [(1, 1), *[SUBSAMPLINGS[item.subsampling or "444"]] * 2]
    planes = [
        plane[top // down : -(-(top + height) // down), left // across : -(-(left + width) // across)]
        for plane, (down, across) in zip(item.planes, steps, strict=False)
    ]
    return Frame(planes, item.encoding)
