"""What to read first in a result: the leading metric, each metric's timeline, and SVQ's explanation."""

from collections.abc import Collection, Iterable, Sequence
from statistics import fmean

import numpy as np

from fvvqa.metrics import REGISTRY
from fvvqa.metrics.svq.evidence import KINDS
from fvvqa.scoring import Result

EXPLAINED = "svq"  # the metric whose score is the top of its scale less the points lost to each of `KINDS`
UNSEEN_LOSS = 0.005


def lead(metrics: Iterable[str]) -> str:
    """The metric by which frames and clips are ranked: SVQ, or else the first that has a map, or else the first."""
    return max(metrics, key=lambda name: (name == EXPLAINED, REGISTRY[name].entry.map is not None))


def column_of(metric: str, columns: Collection[str]) -> str | None:
    """The per-frame value that the score pools. In libvmaf's naming, that of `psnr` is `psnr_y`."""
    return next((name for name in (metric, f"{metric}_y") if name in columns), None)


def worst_frame(result: Result, column: str, *, higher_is_better: bool) -> tuple[int, float]:
    """Its number and its value."""
    values = result.column(column)
    place = int(np.argmin(values) if higher_is_better else np.argmax(values))
    return result.frame_numbers[place], values[place]


def losses_by_frame(result: Result) -> dict[str, Sequence[float]]:
    """The points that SVQ loses to each kind of damage; none if it did not run."""
    return {kind: result.column(f"{EXPLAINED}_{kind}") for kind in KINDS} if EXPLAINED in result.scores else {}


def losses(result: Result) -> dict[str, float]:
    """The same for the whole clip, the greatest first, without those that round to nothing."""
    means = {kind: fmean(values) for kind, values in losses_by_frame(result).items()}
    return {kind: lost for kind, lost in sorted(means.items(), key=lambda item: -item[1]) if lost >= UNSEEN_LOSS}
