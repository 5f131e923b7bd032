"""One pass over a clip: frames in, in order; values out, in order; threads in between."""

import math
import time
from array import array
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import nullcontext
from fractions import Fraction
from functools import cache, cached_property, partial
from typing import Any

import numpy as np

import fvvcore
from fvvqa.errors import InputError, blaming
from fvvqa.media.array_frame import ArrayFrame
from fvvqa.media.depth import DepthMap, Geometry
from fvvqa.media.frame import Frame
from fvvqa.media.input import Input
from fvvqa.media.mask import Mask
from fvvqa.media.pairing.scaling import Scaler
from fvvqa.metrics.framework.context import FrameContext, Pair
from fvvqa.metrics.framework.metric import Columns, Metric
from fvvqa.metrics.framework.registry import REGISTRY
from fvvqa.metrics.framework.row_bands import row_bands
from fvvqa.scoring.inspection import Inspection
from fvvqa.scoring.maps import Maps, OnMaps
from fvvqa.scoring.result import Result
from fvvqa.scoring.sampling import AS_READ, Sampling
from fvvqa.scoring.workers import Workers

_BYTES_AHEAD = 40 << 20  # of each input, where threads share a frame and so need few at a time

Measured = tuple[dict[str, float], FrameContext]


class Run:
    """Work is split the same way for any number of threads, and summed in order, so no bit depends on them."""

    def __init__(
        self,
        metrics: list[Metric[Any]],
        geometry: Geometry,
        inputs: dict[str, Input[Any]],
        threads: int,
        maps: OnMaps = None,
        warnings: Sequence[str] = (),
        sampling: Sampling = AS_READ,
        *,
        is_still: bool = False,
    ) -> None:
        check_on_maps(maps)
        sampling.check(metrics, inputs)
        self._scaler, self._subsample = sampling.scale and Scaler(sampling.scale), sampling.subsample
        self.count = 0
        self.frame_step = Fraction(1)  # how many of the reference's frames pass for each that is scored
        self._left_out: list[int] = []  # the frames of which the mask keeps nothing
        self._on_maps, self._is_still = maps, is_still
        self._metrics, self._geometry, self._inputs, self._threads = metrics, geometry, inputs, threads
        self._temporal = any(metric.entry.temporal for metric in metrics)
        self._workers = Workers(partial(_measure, metrics), threads, max(metric.entry.lookahead for metric in metrics))
        self._previous: Pair | None = None
        self._previous_beside: dict[str, Pair] = {}
        self._columns: Columns = defaultdict(lambda: array("d"))
        self._warnings = dict.fromkeys(warnings)  # an ordered set
        self._inspection = Inspection(inputs, [metric.entry for metric in metrics], self._warnings)
        for each in inputs.values():
            each.expect(max(metric.chroma_rows() for metric in metrics))
        self._started = time.perf_counter()
        keep_freed_memory()

    @property
    def keeps_frames(self) -> bool:
        """Whether a frame is still read after `add` returns."""
        return self._temporal or self._threads > 1 or self._on_maps is not None

    @cached_property
    def frame_rate(self) -> float | None:
        """The reference's, or else the distorted clip's. It is known once their first frames have been read."""
        rates = (self._inputs[role].facts.rate for role in ("reference", "distorted") if role in self._inputs)
        return next((float(rate / self.frame_step) for rate in rates if rate), None)

    def add(
        self,
        distorted: Frame,
        reference: Frame | None = None,
        depth: DepthMap | None = None,
        mask: Mask | None = None,
        **neighbours: Frame,
    ) -> None:
        if self._on_maps is not None:
            distorted, reference = _own(distorted), reference and _own(reference)
            neighbours = {role: _own(frame) for role, frame in neighbours.items()}
        if self._scaler and reference:
            distorted = self._scaler(distorted, reference)
        pair = Pair(reference, distorted, mask) if reference else None
        context = FrameContext(
            distorted, pair, depth, self._previous, self._workers.map_in_order, mask, self.frame_rate
        )
        context.number, context.subsample, context.threads = self.count, self._subsample, self._threads
        context.neighbours = [
            FrameContext(distorted, Pair(neighbours[role], distorted), previous=self._previous_beside.get(role))
            for role in neighbours
        ]
        if self.count == 0:
            self._start(context, neighbours | ({"reference": reference} if reference else {}))
        if mask and not mask.count:
            self._leave_out(context)
        elif self.count == len(self._left_out):  # on this thread, so a small still starts no other
            self._start_metrics(context)
            self._record(_measure(self._metrics, context))
        elif self._threads == 1:
            self._record(_measure(self._metrics, context))
        else:
            self._collect(self._workers.add(context))
        self._previous = pair if self._temporal or self._inspection.looks_back_from(self.count + 1) else None
        self._previous_beside = {role: each.current for role, each in zip(neighbours, context.neighbours, strict=True)}
        self.count += 1

    def check_length(self, frames: int) -> None:
        with blaming(self._inputs["distorted"].facts.name):
            for metric in self._metrics:
                if frames < (least := metric.frames_needed(self.frame_rate)):
                    entry = metric.entry
                    at_rate = f" at {self.frame_rate:g} fps" if least != entry.least_frames else ""
                    raise InputError(
                        f"{entry.name} needs at least {least} frames{at_rate}, not {frames}. "
                        f"For stills and shorter clips there is {entry.for_stills}."
                    )

    def scores(self) -> dict[str, float]:
        """Waits for the last frames, and pools. Call this or `finish`, once."""
        self._collect(self._workers.drain())
        if self._left_out:
            facts, count = self._inputs["mask"].facts, len(self._left_out)
            if not self._columns:
                raise InputError(f"{facts.name}: it keeps no pixel: nothing to score. Pixels count where it is white.")
            frames = f"frame {self._left_out[0]}" + f" and {count - 1} more" * (count > 1)
            facts.warn(f"it keeps no pixel of {frames}. Such frames are left out.")
        self.check_length(self.count - len(self._left_out))
        if self.count - len(self._left_out) == 1:
            values = {name: column[0] for name, column in self._columns.items()}
            for metric in self._metrics:
                values = metric.values_of_a_still(values)
            self._columns = {name: array("d", [value]) for name, value in values.items()}
        return {metric.entry.name: metric.pool(self._columns) for metric in self._metrics}

    def warnings(self) -> list[str]:
        read = [warning for each in self._inputs.values() for warning in each.facts.warnings]
        pooled = [warning for metric in self._metrics for warning in metric.warnings()]
        return list(dict.fromkeys([*read, *self._warnings, *pooled]))

    def finish(self, settings: dict[str, Any]) -> Result:
        scores = self.scores()
        skips = settings.get("skip_reference", 0), settings.get("skip_distorted", 0)
        if not self._is_still:
            self._inspection.doubt_pairing(self.count, *skips, match_fps=settings.get("match_fps", False))
        return Result(
            scores=scores,
            _columns=dict(self._columns),
            _left_out=frozenset(self._left_out).union(k for k in range(self.count) if k % self._subsample),
            aggregate_metrics={name: value for m in self._metrics for name, value in m.aggregates().items()},
            inputs=self._inspection.describe(),
            settings={"metrics": {m.entry.name: m.settings() for m in self._metrics}}
            | self._geometry.describe()
            | settings
            | {"cpu_level": fvvcore.cpu_level()},
            warnings=self.warnings(),
            fps=self.count / (time.perf_counter() - self._started),
        )

    def slip(self, skip_reference: int = 0, skip_distorted: int = 0) -> str | None:
        """What the frames so far show to be wrong with their pairing."""
        self._collect(self._workers.drain())
        return self._inspection.slip(skip_reference, skip_distorted)

    def close(self) -> None:
        self._workers.close()
        for metric in self._metrics:
            metric.close()
        self._inspection.close()
        self._previous, self._previous_beside = None, {}

    def _start(self, first: FrameContext, pictures: dict[str, Frame]) -> None:
        self._inspection.start(first, pictures, is_still=self._is_still)
        frame = first.distorted
        if len(row_bands(frame.shape)) > 1 and all(metric.entry.in_bands for metric in self._metrics):
            self._workers.limit(max(_BYTES_AHEAD // frame.nbytes, 1))
        for pixels in filter(None, (metric.entry.pixels_ahead for metric in self._metrics)):
            self._workers.limit(max(pixels // math.prod(frame.shape), 1))

    def _start_metrics(self, first: FrameContext) -> None:
        for metric in self._metrics:
            with blaming(self._inputs["distorted"].facts.name):
                metric.frames_needed(first.frame_rate)  # which refuses a rate before a whole pipe is read
            if first.mask and first.mask.is_graded and not metric.entry.takes_graded_mask:
                able = ", ".join(name for name, other in REGISTRY.items() if other.entry.takes_graded_mask)
                raise InputError(f"{metric.entry.name} cannot take a graded mask. Choose from: {able}.")
            with blaming(self._inputs["depth"].facts.name) if "depth" in metric.entry.needs else nullcontext():
                metric.start(first)
        self._inspection.check_depth(first, self._geometry)

    def _collect(self, results: Iterable[Measured]) -> None:
        for measured in results:
            self._record(measured)

    def _leave_out(self, context: FrameContext) -> None:
        self._collect(self._workers.drain())
        self._left_out.append(self.count)
        self._inspection.add(context)

    def _record(self, measured: Measured) -> None:
        values, context = measured
        for metric in _due(self._metrics, context):
            values |= metric.update_in_order(context) or {}
        self._warnings |= dict.fromkeys(context.warnings)
        self._inspection.add(context)
        if context.number % self._subsample:
            return
        for name, value in values.items():
            self._columns[name].append(value)
        if self._on_maps is not None:
            self._on_maps(Maps(context.number, values, context, self._metrics))


def check_on_maps(maps: OnMaps) -> None:
    if not (maps is None or callable(maps)):
        raise InputError(f"maps= takes a function, which gets each frame's maps, not {maps!r}.")


def _own(frame: Frame) -> Frame:
    """A map may be made after the caller has reused its arrays."""
    return frame.copy() if isinstance(frame, ArrayFrame) else frame


def _due(metrics: list[Metric[Any]], context: FrameContext) -> list[Metric[Any]]:
    frames_before = -context.number % context.subsample
    return [metric for metric in metrics if metric.must_see(frames_before)] if frames_before else metrics


def _measure(metrics: list[Metric[Any]], context: FrameContext) -> Measured:
    values: dict[str, float] = {}
    for metric in _due(metrics, context):
        if metric.entry.is_late:
            values[metric.entry.name] = math.nan  # keeps its place among the columns until `pool` knows it
        values |= metric.measure(context)
    return values, context


@cache
def keep_freed_memory() -> None:
    """Until a larger block has been freed, glibc gives each frame's memory back, and faults it in again."""
    np.empty(30 << 20, np.uint8)  # never touched; the largest that it learns from is 32 MB
