"""A manifest's stills as a metric sees them, for trainers that need more than its output."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, closing
from typing import Any, TypeVar

from fvvqa.errors import InputError, blaming
from fvvqa.media.clip import open_frames
from fvvqa.media.depth import Geometry
from fvvqa.media.pairing.lockstep import Track, lockstep
from fvvqa.media.raw import RawFormat
from fvvqa.metrics.framework.context import FrameContext
from fvvqa.metrics.framework.entry import Entry
from fvvqa.metrics.framework.metric import Metric
from fvvqa.scoring.run import Run
from fvvqa.scoring.workers import Workers
from fvvqa.tables.manifest import Item
from fvvqa.training.base import Job

T = TypeVar("T")


class Pictures:
    """They are read again for each measurement, so that memory does not grow with their number."""

    def __init__(self, job: Job, roles: Sequence[str]) -> None:
        self._job, self._roles = job, roles

    def measure(self, stage: str, rows: Sequence[int], function: Callable[[FrameContext], T]) -> list[T]:
        return self._each(stage, rows, lambda row: self._warned(*self._examine(row, function)))

    def remembered(self, stage: str, recipe: Mapping[str, Any], function: Callable[[FrameContext], T]) -> list[T]:
        """For all rows, from the cache where it has them."""
        return self._each(
            stage,
            range(len(self._job.items)),
            lambda row: self._warned(*self.remember([row], recipe, lambda: self._examine(row, function))),
        )

    def remember(self, rows: Sequence[int], recipe: Mapping[str, Any], measure: Callable[[], T]) -> T:
        """One result that depends on these rows' files and on `recipe`."""
        entry, items = self._job.entry, [self._job.items[row] for row in rows]
        reading = [(item.size, item.pix_fmt) for item in items]
        whole = {"metric": entry.name, "feature_version": entry.feature_version, "reading": reading, **recipe}
        return self._job.cache.remember([getattr(item, role) for item in items for role in self._roles], whole, measure)

    def _each(self, stage: str, rows: Sequence[int], function: Callable[[int], T]) -> list[T]:
        found: list[T] = []
        self._job.progress(stage, 0, len(rows))
        with closing(Workers(function, self._job.threads, lookahead=len(rows))) as workers:
            for result in workers.each(rows):
                found.append(result)
                self._job.progress(stage, len(found), len(rows))
        return found

    def _examine(self, row: int, function: Callable[[FrameContext], T]) -> tuple[T, list[str]]:
        with blaming(self._job.labels[row]):
            return _examine(self._job.items[row], self._roles, self._job.entry, function)

    def _warned(self, value: T, warnings: list[str]) -> T:
        for warning in warnings:
            self._job.warn(warning)
        return value


def _examine(
    item: Item, roles: Sequence[str], entry: Entry, function: Callable[[FrameContext], T]
) -> tuple[T, list[str]]:
    """Through a `Run`, for its checks, conversions and warnings."""
    found: list[T] = []

    class Probe(Metric[None]):
        def measure(self, context: FrameContext) -> dict[str, float]:
            found.append(function(context))
            return {}

    Probe.entry = entry
    raw_format = RawFormat.given(item.size, item.pix_fmt)
    with ExitStack() as stack:
        clips = {
            role: stack.enter_context(closing(open_frames(getattr(item, role), role, raw_format, None, 1)))
            for role in roles
        }
        run = Run([Probe(None, Geometry())], Geometry(), {role: clip.input for role, clip in clips.items()}, 1)
        for frames in lockstep([Track(clip) for clip in clips.values()]):
            if found:
                raise InputError(f"{item.distorted} is a clip, and {entry.name} is trained on stills. List one frame.")
            run.add(**dict(zip(roles, frames, strict=True)))
        return found[0], run.warnings()
