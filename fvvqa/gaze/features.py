"""QMET's four features and their product (Podder et al. 2018, sections 2.2 to 2.4)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fvvcore.gaze import Ticks, qmet_factors, resample_gaze, traverse
from fvvqa.gaze.recording import Recording, Segment, Size
from fvvqa.gaze.samples import changes, mean_of_known
from fvvqa.metrics.framework.options import NOT_NEGATIVE, SHARE, Values, option
from fvvqa.tables.selection import Floats, Mask

FEATURES = ("length", "angle", "pupil", "duration")

_REFERENCE_AREA = 1024 * 768
_LONGEST_STEP = 1.75  # ticks or samples, whichever is longer: above a tracker's jitter, below a dropped sample
_LONGEST_LOSS = 1.2  # ticks
_STILL = 1e-9  # of the radius: a shorter step is a rounding error, and its direction means nothing

_WEIGHT = Values(0, 10)


@dataclass(frozen=True)
class Options:
    rate: float = option(60.0, "gaze points a second, after resampling", Values(10, 2000))
    events: str = option(
        "tracker", "whose fixations and saccades, if it has them", Values(words=("tracker", "velocity"))
    )
    saccade_speed: float = option(6.0, "the least speed of a saccade, in radii a second")
    saccade_noise: float = option(4.0, "the least step of a saccade, in median steps", NOT_NEGATIVE)
    invariance: str = option("length", "the features divided by their own level", Values(words=("length", "all")))
    nearest: float = option(0.75, "the share of values, the lowest, that make that level", Values(0.01, 1))
    larger: float = option(0.75, "the factor on lengths for a video above 1024x768")
    smaller: float = option(1.25, "the factor on lengths for a video below 1024x768")
    full_pupil: float = option(8.0, "the diameter that counts as 1, in mm")
    full_duration: float = option(1000.0, "the duration that counts as 1, in ms")
    stuck_after: float = option(1.0, "the seconds without a move that make a gaze stuck")
    stuck_value: float = option(0.1, "the length and angle of a stuck gaze", SHARE)
    length_weight: float = option(0.5, "the weight in equation 1", _WEIGHT)
    angle_weight: float = option(0.5, "the weight in equation 2", _WEIGHT)
    pupil_weight: float = option(0.5, "the weight in equation 3", _WEIGHT)
    duration_weight: float = option(0.5, "the weight in equation 4", _WEIGHT)


@dataclass(frozen=True, eq=False)
class ScanPath:
    """A segment's gaze points that have a step in and a step out."""

    time_s: Floats
    x: Floats
    y: Floats
    radius: float
    features: Floats  # a row for each of FEATURES; the pupil's is NaN if the segment has none
    tracker_share: float  # of the points, whose duration is that of the tracker's own event

    def factors(self, options: Options) -> Floats:
        """Equations 1 to 4. Their product is equation 5."""
        weights = [getattr(options, f"{name}_weight") for name in FEATURES]
        return qmet_factors(np.nan_to_num(self.features), weights)


def scan_paths(recording: Recording, segments: Sequence[Segment], options: Options) -> list[ScanPath | None]:
    """With features from 0 to 1. None stands for a segment without three gaze points in a row."""
    paths = [_measure(recording, segment, options) for segment in segments]
    measured = [path.features for path in paths if path]
    divisors = [1, 180, options.full_pupil, options.full_duration]
    if options.invariance == "all" and measured:
        divisors[1:] = (_level(values[values >= 0], options.nearest) for values in np.hstack(measured)[1:])
    for path in filter(None, paths):
        for values, divisor in zip(path.features, divisors, strict=True):
            values[:] = _share(values, divisor)
        _penalise_stuck_gaze(path, options)
    return paths


def _measure(recording: Recording, segment: Segment, options: Options) -> ScanPath | None:
    """Length from 0 to 1, angle in degrees, pupil in mm and duration in ms."""
    rows, tick = segment.samples, 1000 / options.rate
    ticks = resample_gaze(
        recording.time_ms[rows],
        recording.x[rows],
        recording.y[rows],
        tick=tick,
        longest_step=_LONGEST_STEP * max(tick, 1000 / recording.rate_hz),
        longest_loss=_LONGEST_LOSS * tick,
    )
    inner = ticks.joined & np.roll(ticks.joined, -1)
    if not inner.any():
        return None
    x, y = ticks.of(recording.x[rows]), ticks.of(recording.y[rows])
    dx, dy = x - x[0], y - y[0]  # so that a gaze that never moves has a radius of exactly 0
    radius = _level(np.hypot(dx - dx.mean(), dy - dy.mean()), options.nearest)
    step, angle = traverse(x, y, ticks.joined, still=_STILL * radius)
    length = _share(_resolution_factor(segment.size, options) * step, radius)

    pupil = np.full(len(x), np.nan) if recording.pupil_mm is None else _pupil(ticks, recording.pupil_mm[rows])
    duration = tick * _event_lengths(step, radius, options)
    from_tracker = np.zeros(len(x), bool)
    if options.events == "tracker" and recording.event_ms is not None:
        own = recording.event_ms[rows][np.where(ticks.share < 0.5, ticks.before, ticks.after)]
        from_tracker = own > 0
        duration[from_tracker] = own[from_tracker]

    features = np.array([length, angle, pupil, duration])[:, inner]
    time = ticks.of(recording.time_ms[rows])[inner] / 1000
    return ScanPath(time, x[inner], y[inner], radius, features, float(from_tracker[inner].mean()))


def _level(values: Floats, nearest: float) -> float:
    """The mean of the lowest values."""
    count = math.ceil(nearest * len(values))
    return float(np.partition(values, count - 1)[:count].mean()) if count else 1.0


def _share(values: Floats, divisor: float) -> Floats:
    """At most 1. Of nothing, anything is all."""
    return np.minimum(values, divisor) / divisor if divisor else np.sign(values)


def _resolution_factor(size: Size | None, options: Options) -> float:
    area = _REFERENCE_AREA if size is None else math.prod(size)
    return options.larger if area > _REFERENCE_AREA else options.smaller if area < _REFERENCE_AREA else 1.0


def _pupil(ticks: Ticks, diameters: Floats) -> Floats:
    """Where the gaze was seen and the pupil was not, the segment's mean stands in."""
    pupil = ticks.of(diameters)
    if (unseen := np.isnan(pupil)).any():
        pupil[unseen] = mean_of_known(diameters) or np.nan
    return pupil


def _event_lengths(step: Floats, radius: float, options: Options) -> Floats:
    """The number of points in each point's fixation or saccade. A gap ends either.

    A saccade's first step leaves from a fixation, and its last lands in the next.
    """
    taken = ~np.isnan(step)
    above_noise = step > options.saccade_noise * np.median(step[taken])
    fast = above_noise & (step > options.saccade_speed / options.rate * radius)
    leaves = fast | (above_noise & (np.roll(fast, 1) | np.roll(fast, -1)))  # a saccade starts and ends mid-step
    arrives = np.roll(leaves, 1)
    return _run_lengths(changes(arrives & leaves) | (arrives & ~leaves) | ~np.roll(taken, 1))


def _run_lengths(starts: Mask) -> Floats:
    counts = np.diff(np.flatnonzero(starts), append=len(starts))
    return np.repeat(counts.astype(np.float64), counts)


def _penalise_stuck_gaze(path: ScanPath, options: Options) -> None:
    still = (path.features[0] == 0) & (path.features[1] == 0)
    after_gap = np.diff(path.time_s, prepend=0) > 1.5 / options.rate
    stuck = still & (_run_lengths(changes(still) | after_gap) >= round(options.stuck_after * options.rate))
    path.features[:2, stuck] = options.stuck_value
