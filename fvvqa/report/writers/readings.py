"""What to read first in a result: the leading metric, each metric's timeline, and SVQ's explanation."""

from collections.abc import Collection, Sequence
from statistics import fmean

import numpy as np

from fvvqa.metrics import REGISTRY
from fvvqa.scoring import Result

# Their scores are the top of their scale less the points lost to each of `KINDS`. The first that ran leads.
EXPLAINED = ("svq2", "svq", "xvq")
UNSEEN_LOSS = 0.005


def explained(metrics: Collection[str]) -> str | None:
    """The metric whose lost points a summary or a report explains."""
    return next((name for name in EXPLAINED if name in metrics), None)


def lead(metrics: Collection[str]) -> str:
    """The metric by which frames and clips are ranked: SVQ, or else the first that has a map, or else the first."""
    return explained(metrics) or max(metrics, key=lambda name: REGISTRY[name].entry.map is not None)


def blind_spot(metrics: Collection[str]) -> str:
    """What must be said if NIQSV has run, and nothing that compares the view with a camera."""
    entries = [REGISTRY[name].entry for name in metrics if name in REGISTRY]
    if any(entry.needs for entry in entries) or not any(entry.name.startswith("niqsv") for entry in entries):
        return ""
    return (
        "NIQSV rewards blur, so a blurrier view may score higher.\n"
        "With no true view, give a real camera beside it as --neighbour, for xvq."
    )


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
    if not (name := explained(result.scores)):
        return {}
    from fvvqa.metrics.svq.scale import KINDS

    return {kind: result.column(f"{name}_{kind}") for kind in KINDS}


def losses(result: Result) -> dict[str, float]:
    """The same for the whole clip, the greatest first, without those that round to nothing."""
    means = {kind: fmean(values) for kind, values in losses_by_frame(result).items()}
    return {kind: lost for kind, lost in sorted(means.items(), key=lambda item: -item[1]) if lost >= UNSEEN_LOSS}
