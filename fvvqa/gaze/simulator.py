"""Simulated gaze, for examples and tests. It models no real viewer, and says nothing about any video."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fvvqa.errors import InputError
from fvvqa.tables.selection import Floats

UNREST = {"calm": 0.0, "uneasy": 0.5, "restless": 1.0}

_SCREEN = np.array([1024, 768])
_NOISE_PX = 0.5
_BLINK_MS = 150


def simulate_gaze(
    seed: int = 0, *, stimuli: Mapping[str, float] = UNREST, seconds: float = 20, rate: float = 250
) -> dict[str, NDArray[Any]]:
    """The columns of a plain table: one viewer who watches each stimulus for `seconds`, sampled at `rate` Hz.

    `stimuli` gives each name an unrest from 0 to 1, which shortens the fixations and widens the pupil, as the
    paper reports of poor quality. A seed has the same eye movements at every rate; only the noise differs.
    """
    if not (stimuli and all(0 <= unrest <= 1 for unrest in stimuli.values())):
        raise InputError("the simulator needs at least one stimulus, each with an unrest from 0 to 1.")
    if not (seed >= 0 and seconds > 0 and 10 <= rate <= 2000 and 1 <= seconds * rate <= 1e8):
        raise InputError("the simulator needs a seed from 0 up, a positive length and a rate from 10 to 2000 Hz.")
    time = np.arange(round(seconds * rate), dtype=np.float64) * (1000 / rate)
    viewings = [
        _viewing(time, 1000 * seconds, unrest, np.random.default_rng([seed, number]))
        for number, unrest in enumerate(stimuli.values())
    ]
    x, y, pupil = np.hstack(viewings)
    return {
        "time_ms": np.arange(len(x)) * (1000 / rate),
        "x": x,
        "y": y,
        "pupil_mm": pupil,
        "stimulus": np.repeat(np.array(list(stimuli), object), len(time)),
    }


def _viewing(time: Floats, length_ms: float, unrest: float, rng: np.random.Generator) -> Floats:
    """Fixations on scattered targets, with smooth saccades between them, a slow drift, and a blink now and then."""
    count = int(length_ms / 100) + 2
    targets = _SCREEN * rng.beta(4, 4, (count, 2))
    flights = 25 + 0.07 * np.hypot(*np.diff(targets, axis=0, append=targets[:1]).T)  # longer for farther
    fixations = 100 + rng.gamma(4, (400 - 280 * unrest) / 4, count)
    departures = np.cumsum(fixations + flights) - flights
    blinks = rng.random(count) < 0.08
    phases = rng.uniform(0, 2 * np.pi, (3, 1))
    resting_pupil = rng.normal(3.4, 0.2) + unrest

    target = np.searchsorted(departures + flights, time, "right")
    flown = np.clip((time - departures[target]) / flights[target], 0, 1)
    progress = flown**3 * (10 - 15 * flown + 6 * flown**2)  # the path of least jerk
    place = targets[target].T + progress * (targets[target + 1] - targets[target]).T
    sway = np.sin(time / np.array([[310], [370], [900]]) + phases)
    gaze = np.vstack([place + 3 * sway[:2] + rng.normal(0, _NOISE_PX, place.shape), resting_pupil + 0.15 * sway[2]])
    gaze[:, blinks[target] & (np.abs(time - departures[target] + fixations[target] / 2) < _BLINK_MS / 2)] = np.nan
    return gaze
