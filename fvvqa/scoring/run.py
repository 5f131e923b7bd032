"""One pass over a clip: frames in, in order; values out, in order; threads in between."""

import time
from array import array
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import nullcontext
from functools import cache, partial
from typing import Any

import numpy as np

import fvvcore
from fvvqa.errors import InputError, blaming
from fvvqa.media import matching
from fvvqa.media.clip import Input
from fvvqa.media.depth import DepthMap, Geometry
from fvvqa.media.frame import Frame
from fvvqa.media.mask import Mask
from fvvqa.metrics.base import Columns, Metric
from fvvqa.metrics.moment import Moment, Pair
from fvvqa.scoring.alignment import Alignment
from fvvqa.scoring.maps import Maps, OnMaps
from fvvqa.scoring.result import Result
from fvvqa.scoring.workers import Workers

Measured = tuple[dict[str, float], Moment]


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
    ) -> None:
        if not (maps is None or callable(maps)):
            raise InputError(f"maps= takes a function, which gets each frame's maps, not {maps!r}.")
        self.count = self._recorded = 0
        self._left_out: list[int] = []  # the frames of which the mask keeps nothing
        self._on_maps = maps
        self._metrics, self._geometry, self._inputs, self._threads = metrics, geometry, inputs, threads
        self._temporal = any(metric.entry.temporal for metric in metrics)
        self._workers = Workers(partial(_measure, metrics), threads, max(metric.entry.lookahead for metric in metrics))
        self._previous: Pair | None = None
        self._alignment: Alignment | None = None
        self._columns: Columns = defaultdict(lambda: array("d"))
        self._notes: dict[str, dict[str, Any]] = {role: {} for role in inputs}
        self._warnings = dict.fromkeys(warnings)  # an ordered set
        self._started = time.perf_counter()
        _keep_freed_memory()

    @property
    def keeps_frames(self) -> bool:
        """Whether a frame is still read after `add` returns."""
        return self._temporal or self._threads > 1 or self._on_maps is not None

    def add(
        self, distorted: Frame, reference: Frame | None = None, depth: DepthMap | None = None, mask: Mask | None = None
    ) -> None:
        pair = Pair(reference, distorted, mask) if reference else None
        moment = Moment(distorted, pair, depth, self._previous, self._workers.map_in_order, mask)
        if self.count == 0:
            self._start(moment, reference)
        if mask and not mask.count:
            self._leave_out(moment)
        elif self.count == len(self._left_out):  # on this thread, so a small still starts no other
            self._start_metrics(moment)
            self._record(_measure(self._metrics, moment))
        elif self._threads == 1:
            self._record(_measure(self._metrics, moment))
        else:
            self._collect(self._workers.add(moment))
        self._previous = pair if self._temporal else None
        self.count += 1

    def check_length(self, frames: int) -> None:
        for entry in (metric.entry for metric in self._metrics):
            if frames < entry.least_frames:
                raise InputError(
                    f"{self._inputs['distorted'].facts.name}: {entry.name} needs at least {entry.least_frames} frames, "
                    f"not {frames}. For stills and shorter clips there is {entry.for_stills}."
                )

    def scores(self) -> dict[str, float]:
        """Waits for the last frames, and pools. Call this or `finish`, once."""
        self._collect(self._workers.drain())
        if self._left_out:
            facts, count = self._inputs["mask"].facts, len(self._left_out)
            if count == self.count:
                raise InputError(f"{facts.name}: it keeps no pixel: nothing to score. Pixels count where it is white.")
            frames = f"frame {self._left_out[0]}" + f" and {count - 1} more" * (count > 1)
            facts.warn(f"it keeps no pixel of {frames}. Such frames are left out.")
        self.check_length(self.count - len(self._left_out))
        return {metric.entry.name: metric.pool(self._columns) for metric in self._metrics}

    def warnings(self) -> list[str]:
        read = [warning for each in self._inputs.values() for warning in each.facts.warnings]
        pooled = [warning for metric in self._metrics for warning in metric.warnings()]
        return list(dict.fromkeys([*read, *self._warnings, *pooled]))

    def finish(self, settings: dict[str, Any]) -> Result:
        scores = self.scores()
        skips = settings.get("skip_reference", 0), settings.get("skip_distorted", 0)
        if self._alignment and (doubt := self._alignment.warning(*skips)):
            self._inputs["distorted"].facts.warn(doubt)
        return Result(
            scores=scores,
            _columns=dict(self._columns),
            _left_out=frozenset(self._left_out),
            aggregate_metrics={name: value for m in self._metrics for name, value in m.aggregates().items()},
            inputs={role: each.describe() | self._notes[role] for role, each in self._inputs.items()},
            settings={"metrics": {m.entry.name: m.settings() for m in self._metrics}}
            | self._geometry.describe()
            | settings
            | {"cpu_level": fvvcore.cpu_level()},
            warnings=self.warnings(),
            fps=self.count / (time.perf_counter() - self._started),
        )

    def close(self) -> None:
        self._workers.close()
        self._previous = self._alignment = None

    def _start(self, first: Moment, reference: Frame | None) -> None:
        self._check_sizes(first.distorted)
        needed = {role for metric in self._metrics for role in metric.entry.needs}
        for role in self._inputs.keys() - needed - {"distorted", "mask"}:
            self._notes[role]["used"] = False
        if reference and "reference" in needed:
            self._note_conversions(first, reference)
            self._alignment = Alignment()

    def _start_metrics(self, first: Moment) -> None:
        for metric in self._metrics:
            with blaming(self._inputs["depth"].facts.name) if "depth" in metric.entry.needs else nullcontext():
                metric.start(first)
        if "depth" in self._inputs:
            self._notes["depth"]["kind"] = kind = self._geometry.kind(first.depth)
            if self._geometry.z_range and kind != "inverse":
                self._inputs["depth"].facts.warn(f"--z-range is for inverse depth, and has no effect on {kind}.")

    def _check_sizes(self, distorted: Frame) -> None:
        name = self._inputs["distorted"].facts.name
        for other in self._inputs.values():
            if other.size != distorted.size:
                raise InputError(
                    f"the sizes differ: {name} is {distorted.size}, {other.facts.name} is {other.size}. "
                    "Scale or crop them to one size."
                )
        for entry in (metric.entry for metric in self._metrics):
            if min(distorted.width, distorted.height) < (least := entry.least_side):
                raise InputError(f"{name}: it is {distorted.size}, but {entry.name} needs at least {least}x{least}.")

    def _note_conversions(self, first: Moment, reference: Frame) -> None:
        given = reference, first.distorted
        for role, frame, other, compared in zip(
            ("reference", "distorted"), given, given[::-1], first.pair, strict=True
        ):
            if compared.format != frame.format:
                self._notes[role]["compared_as"] = compared.format
            if assumption := matching.assumption(frame, other):
                self._inputs[role].facts.warn(assumption)

    def _collect(self, results: Iterable[Measured]) -> None:
        for measured in results:
            self._record(measured)

    def _leave_out(self, moment: Moment) -> None:
        self._collect(self._workers.drain())
        self._left_out.append(self.count)
        self._pass(moment)

    def _pass(self, moment: Moment) -> None:
        if self._alignment:
            reference, distorted = moment.pair
            self._alignment.add(reference.luma, distorted.luma)
        self._recorded += 1

    def _record(self, measured: Measured) -> None:
        values, moment = measured
        for metric in self._metrics:
            values |= metric.follow(moment) or {}
        for name, value in values.items():
            self._columns[name].append(value)
        self._warnings |= dict.fromkeys(moment.warnings)
        self._pass(moment)
        if self._on_maps is not None:
            self._on_maps(Maps(self._recorded - 1, values, moment, self._metrics))


def _measure(metrics: list[Metric[Any]], moment: Moment) -> Measured:
    values: dict[str, float] = {}
    for metric in metrics:
        values |= metric.measure(moment)
    return values, moment


@cache
def _keep_freed_memory() -> None:
    """Until a larger block has been freed, glibc gives each frame's memory back, and faults it in again."""
    np.empty(30 << 20, np.uint8)  # never touched; the largest that it learns from is 32 MB
