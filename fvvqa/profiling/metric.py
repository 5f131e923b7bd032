"""One metric's profile: its stages and calls on the whole frames, and its twins on their middle."""

from collections.abc import Callable
from contextlib import nullcontext
from itertools import islice
from statistics import median
from time import perf_counter
from typing import Any, NamedTuple

from fvvcore._backend import StandIn, twin, use_backend
from fvvqa.metrics.framework.metric import Metric
from fvvqa.profiling.frames import Frames, roles
from fvvqa.profiling.result import STAGES
from fvvqa.profiling.serial import serial_share
from fvvqa.profiling.stopwatch import OPENCV, Stopwatch, lap
from fvvqa.profiling.twins import Comparison, Samples

CROP = 256, 192
SECONDS = 0.4  # after which neither another frame nor another round begins, unless the metric needs it
TWIN_SECONDS = 3.0  # a metric is scored on the twins if they are expected to take less
_MOST_ROUNDS = 5

NewMetric = Callable[[], Metric[Any]]


class _Round(NamedTuple):
    watch: Stopwatch
    frames: int

    @property
    def seconds(self) -> float:
        return sum(self.watch.stages.values()) / self.frames


def profile_metric(new: NewMetric, frames: Frames, vmaf: Callable[[], object] | None) -> dict[str, Any]:
    crop, samples, first_run = frames.middle(*CROP), Samples(), Stopwatch()
    with first_run.watching_opencv():  # this run also takes the cost of first calls
        native_score = _score(new(), crop, samples.stand_in)

    rounds, vmaf_laps, end = [], [], perf_counter() + SECONDS
    for _ in range(_MOST_ROUNDS):
        vmaf_laps += [lap(vmaf)] if vmaf else []
        rounds.append(_round(new(), frames, opencv=bool(first_run.calls)))
        vmaf_laps += [lap(vmaf)] if vmaf else []
        if perf_counter() > end:
            break
    watch, count = typical = sorted(rounds, key=lambda each: each.seconds)[(len(rounds) - 1) // 2]
    stages = {stage: 1e3 * watch.stages[stage] / count for stage in STAGES}
    stages["read"] = 1e3 * sum(frames.reading[role] for role in roles(new()))
    calls = {
        name: {"calls": watch.calls[name] / count, "ms": 1e3 * seconds / count}
        for name, seconds in sorted(watch.seconds.items(), key=lambda item: -item[1])
    }

    comparisons = samples.compare()
    expected = sum(each.twin / each.share for each in comparisons.values())
    return {
        "frames": count,
        "ms": 1e3 * typical.seconds,
        "libvmaf_ms": 1e3 * median(vmaf_laps) if vmaf_laps else None,
        "stages_ms": stages,
        "serial": serial_share([new()], frames),
        "kernels": {
            name: about | {"twin": _described(comparisons[name]) if name in comparisons else None}
            for name, about in calls.items()
            if not name.startswith(OPENCV)
        },
        "opencv": {name.removeprefix(OPENCV): about for name, about in calls.items() if name.startswith(OPENCV)},
        "crop": {
            "width": crop.first.width,
            "height": crop.first.height,
            "native_score": native_score,
            "twin_score": _score(new(), crop, twin) if expected < TWIN_SECONDS else None,
        },
    }


def _least_frames(metric: Metric[Any]) -> int:
    return max(metric.entry.least_frames, 1 + metric.entry.temporal)


def _score(metric: Metric[Any], frames: Frames, stand_in: StandIn) -> float:
    run = frames.run(metric)
    with use_backend(stand_in):
        for inputs in islice(frames.unconverted(metric), _least_frames(metric)):
            run.add(**inputs)
        return run.scores()[metric.entry.name]


def _round(metric: Metric[Any], frames: Frames, *, opencv: bool) -> _Round:
    watch, run, end = Stopwatch(), frames.run(metric), perf_counter() + SECONDS
    for method, stage in {
        "start": "measure",
        "measure": "measure",
        "update_in_order": "follow",
        "pool": "pool",
    }.items():
        setattr(metric, method, watch.timed(stage, getattr(metric, method)))
    with use_backend(watch.stand_in), watch.watching_opencv() if opencv else nullcontext():
        for inputs in frames.unconverted(metric):
            watch.timed("check", run.add)(**inputs)  # what is left of the run without the metric's own stages
            if run.count >= _least_frames(metric) and perf_counter() > end:
                break
        watch.timed("check", run.scores)()
    return _Round(watch, run.count)


def _described(comparison: Comparison) -> dict[str, float]:
    return {"native_ms": 1e3 * comparison.native, "twin_ms": 1e3 * comparison.twin, "difference": comparison.difference}
