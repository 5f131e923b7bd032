"""From a tracker's time stamps to milliseconds that never run backwards."""

import numpy as np

from fvvqa.errors import InputError
from fvvqa.gaze.samples import Samples, changes
from fvvqa.tables.selection import Floats, Mask

MS_PER_UNIT = {"s": 1e3, "ms": 1.0, "us": 1e-3, "ns": 1e-6}

_SHORTEST_MS, _LONGEST_MS = 0.1, 110  # between samples
_SHORTEST_GUESSED_MS = 0.45  # no tracker is faster than 2000 Hz
_SHARING_STAMPS_MS = 0.95  # a mean step below this is a fast tracker, not a row that was written twice
_SLACK_MS = 0.001
_YEAR_MS = 3.2e10
_STEPS_LOOKED_AT = 200_000


def milliseconds(samples: Samples, may_restart: Mask) -> tuple[Floats, float]:
    """The time from the first sample, and the usual step."""
    time = samples.time
    if np.isnan(time.min()):
        raise InputError(f"row {samples.rows[np.isnan(time).argmax()]} has a gaze but no time.")
    backwards = np.flatnonzero(time[1:] < time[:-1]) + 1
    if len(wrong := backwards[~may_restart[backwards]]):
        row = wrong[0]
        raise InputError(
            f"time runs backwards in row {samples.rows[row]}, from {time[row - 1]:.15g} to {time[row]:.15g}. "
            "Sort the rows, or name the column that tells trials or viewers apart: --column trial=NAME or viewer=NAME."
        )
    advancing = time[1:] > time[:-1]
    if not advancing.any():
        raise InputError("its time never advances: too few samples to score.")
    step = _usual_step(time, advancing)
    scale = MS_PER_UNIT[_unit(samples.time_unit, step)]

    elapsed = time - time[0]
    if len(backwards):
        leaps = np.cumsum(step + time[backwards - 1] - time[backwards])
        elapsed[backwards[0] :] += np.repeat(leaps, np.diff(backwards, append=len(time)))
        np.maximum.accumulate(elapsed, out=elapsed)  # against rounding
    if not elapsed[-1] < _YEAR_MS / scale:
        raise InputError(f"its time leaps by more than a year, in row {samples.rows[np.diff(time).argmax() + 1]}.")
    elapsed *= scale
    usual_ms = _unrounded(step * scale, np.diff(elapsed[:_STEPS_LOOKED_AT]))
    if not advancing.all():
        elapsed = _spread(elapsed)
        steps = np.diff(elapsed[:_STEPS_LOOKED_AT])
        if usual_ms < _SHARING_STAMPS_MS and abs(step * scale - 1) < _SLACK_MS:
            usual_ms = max(float(steps[steps < 1 + _SLACK_MS].mean()), _SHORTEST_MS)
    return elapsed, usual_ms


def _spread(time: Floats) -> Floats:
    """Past 1000 Hz, samples share stamps in whole milliseconds. They go evenly over theirs."""
    starts = np.flatnonzero(changes(time))
    counts = np.diff(starts, append=len(time))
    adjoining = np.abs(np.diff(time[starts]) - 1) < _SLACK_MS
    follows, precedes = np.r_[False, adjoining], np.r_[adjoining, False]
    # The first and the last millisecond of a stretch may be recorded only in part.
    first, last = precedes & ~follows, follows & ~precedes
    slots = np.maximum.reduce([counts, first * np.roll(counts, -1), last * np.roll(counts, 1)])
    places = np.arange(len(time)) - np.repeat(starts - (slots - counts) * first, counts)
    spread = time + places * np.repeat((follows | precedes) / slots, counts)
    return np.asarray(spread - spread[0])


def _usual_step(time: Floats, advancing: Mask) -> float:
    """The median of the first steps forward: some minutes' worth tell as much as an hour's."""
    rows = np.flatnonzero(advancing[(first := advancing.argmax()) : first + _STEPS_LOOKED_AT]) + first
    return float(np.median(time[rows + 1] - time[rows]))


def _unrounded(usual_ms: float, steps: Floats) -> float:
    """Stamps in whole milliseconds are 3 or 4 apart at 300 Hz, and 0 or 1 at 2000 Hz."""
    near = steps[np.abs(steps - usual_ms) < 1.001]
    return max(float(near.mean()), _SHORTEST_MS) if len(near) and np.allclose(near, np.rint(near)) else usual_ms


def _unit(stated: str | None, step: float) -> str:
    """At most one unit gives the rate of an eye tracker."""
    if stated and _SHORTEST_MS <= step * MS_PER_UNIT[stated] <= _LONGEST_MS:
        return stated
    fitting = [unit for unit, scale in MS_PER_UNIT.items() if _SHORTEST_GUESSED_MS <= step * scale <= _LONGEST_MS]
    if fitting and not stated:
        return fitting[0]
    advice = f"If the unit is {fitting[0]}, give --time-unit {fitting[0]}." if fitting else "See --time-unit."
    raise InputError(
        f"its rows are {step:g} {stated or 'units of time'} apart, which is no eye tracker's rate. "
        f"QMET needs the samples, not a list of fixations. {advice}"
    )
