"""The share of a clip's work that only one core can do, and the speed-up that it allows on many."""

import sys
from collections.abc import Callable, Sequence
from contextlib import closing
from functools import partial
from itertools import islice
from time import perf_counter
from typing import Any

from fvvcore._native import lock
from fvvqa.metrics.framework.metric import Metric
from fvvqa.profiling.frames import Frames
from fvvqa.profiling.result import CORES

SECONDS = 0.4  # of samples, unless a metric needs more frames

_ORDERED, _ANY_THREAD = 1, 2


def serial_share(metrics: Sequence[Metric[Any]], frames: Frames, patience: float = 1) -> dict[str, Any] | None:
    """Of these metrics scored together, in the middle of a long clip. None where a library's own threads do the work.

    All that a run does outside `measure` is in frame order. Within it, threads wait for the interpreter's lock alone.
    """
    if any(metric.entry.own_threads for metric in metrics):
        return None
    for metric in metrics:
        metric.measure = partial(lock.in_stage, _ANY_THREAD, metric.measure)  # type: ignore[method-assign]
    least, endless = max(metric.entry.least_frames for metric in metrics), frames.there_and_back(*metrics)

    def score() -> None:
        end = perf_counter() + patience * SECONDS
        while run.count < 2 * least or perf_counter() < end:
            lock.in_stage(_ORDERED, run.add, **next(endless))

    with closing(frames.run(*metrics)) as run:
        for inputs in islice(endless, least):
            run.add(**inputs)
        return shares_of(score)


def shares_of(work: Callable[[], object]) -> dict[str, Any] | None:
    samples = lock.sampled(work)
    ordered, (free, locked) = sum(samples[_ORDERED]), samples[_ANY_THREAD]
    if not (total := ordered + free + locked):
        return None
    if not getattr(sys, "_is_gil_enabled", lambda: True)():
        locked = 0
    share = (ordered + locked) / total
    return {
        "share": share,
        "ordered": ordered / total,
        "lock": locked / total,
        "samples": total,
        "projected_speed_up": {str(cores): 1 / (share + (1 - share) / cores) for cores in CORES},  # Amdahl's law
    }
