"""Tobii Studio 2 and 3, and Tobii Pro Lab."""

from dataclasses import replace

import numpy as np

from fvvqa.gaze.formats.dialect import Dialect, Export, key
from fvvqa.gaze.samples import BETWEEN_FIXATIONS, UNCLASSIFIED, Samples, changes, mean_pupil, only
from fvvqa.tables import numerals
from fvvqa.tables.selection import Floats, Integers, Labels, Mask

_EYES = ("left", "right")


def _convert(export: Export) -> Samples:
    export.keep(_sample_rows(export))
    left, right = (export.is_set(f"{eye}_validity", _is_valid) for eye in _EYES)
    pupil = mean_pupil(only(export.number("left_pupil"), left), only(export.number("right_pupil"), right))
    if pupil is None:
        pupil = mean_pupil(export.number("pupil"))
    if not (seen := [eye for eye in (left, right) if eye is not None]):
        export.remove_placeholders(pupil)
    x, y = export.gaze(left, right)
    if seen:
        only(x, np.any(seen, axis=0))
    durations, events = _events(export)
    product = "Tobii Pro Lab" if any(" timestamp" in name.lower() for name in export.names.values()) else "Tobii Studio"
    return export.samples(product, x, y, pupil=pupil, event_ms=durations, events=events, stimulus=_stimuli(export))


def _sample_rows(export: Export) -> Mask | None:
    """Key presses, mouse moves and the starts of stimuli have rows of their own."""
    if (tracker := export.is_set("sensor", lambda sensor: key(sensor).startswith("eyetracker"))) is not None:
        return tracker
    judged = [export.is_set(f"{eye}_validity", lambda code: not numerals.is_missing(code)) for eye in _EYES]
    if present := [eye for eye in judged if eye is not None]:
        return np.asarray(np.any(present, axis=0))
    quiet = export.is_set("event", numerals.is_missing)
    return None if quiet is None else quiet | ~np.isnan(export.gaze()[0])


def _is_valid(code: str) -> bool:
    """Studio counts its doubt from 0 to 4, and from 2 on cannot tell which eye it sees."""
    return code.lower() == "valid" or numerals.parse(code, ".") in (0, 1)


def _stimuli(export: Export) -> Labels | None:
    """A calibration is no stimulus. Where nothing else has a name, as in a screen recording, the rest is one."""
    if (shown := export.label("stimulus")) is None:
        return None
    calibrations = {name for name in shown.names if key(name).startswith("eyetrackercalibration")}
    unnamed = "recording" if calibrations and calibrations.issuperset(filter(None, shown.names)) else ""
    return replace(shown, names=["" if name in calibrations else name or unnamed for name in shown.names])


def _events(export: Export) -> tuple[Floats | None, Integers | None]:
    durations, index = export.event_ms(), export.number("event_index")
    if kinds := export.label("event_kind"):
        known = kinds.where(lambda kind: kind.lower() in ("fixation", "saccade"))
        if durations is not None:
            return only(durations, known), None
        starts = changes(kinds.codes) if index is None else changes(kinds.codes) | changes(np.nan_to_num(index))
        return None, np.where(known, np.cumsum(starts, dtype=np.int32), UNCLASSIFIED)
    if index is None:
        return durations, None
    counted = np.cumsum(changes(np.nan_to_num(index, nan=-1)), dtype=np.int32)  # Studio 2 numbers its fixations only
    return durations, np.where(index >= 0, counted, BETWEEN_FIXATIONS)


TOBII = Dialect(
    numbers={
        "time": (
            "Recording timestamp",
            "Timestamp",
            "Eyetracker timestamp",
            "Computer timestamp",
            "MicroSecondTimestamp",
        ),
        **{axis: (f"Gaze point {axis}",) for axis in "xy"},
        **{f"{eye}_{axis}": (f"Gaze point {eye} {axis}", f"Gaze point {axis} {eye}") for eye in _EYES for axis in "xy"},
        **{f"{eye}_pupil": (f"Pupil diameter {eye}", f"Pupil {eye}") for eye in _EYES},
        "pupil": ("Pupil diameter filtered", "pupil"),
        "event_duration": ("Eye movement event duration", "Gaze event duration", "FixationDuration"),
        "event_index": ("Eye movement type index", "FixationIndex"),
    },
    labels={
        **{f"{eye}_validity": (f"Validity {eye}",) for eye in _EYES},
        "sensor": ("Sensor",),
        "event": ("Event", "StudioEvent"),
        "event_kind": ("Eye movement type", "GazeEventType"),
        "stimulus": ("Presented Stimulus name", "StimuliName", "MediaName", "Presented Media name"),
        "width": ("Presented Media width", "MediaWidth"),
        "height": ("Presented Media height", "MediaHeight"),
        "recording": ("Recording name",),
        "viewer": ("Participant name",),
    },
    convert=_convert,
)
# Studio 2 rounds its mean of the eyes to whole pixels, which changes the angles within a fixation.
STUDIO_2_EYES = replace(
    TOBII,
    numbers={role: names for role, names in TOBII.numbers.items() if role not in ("x", "y")}
    | {f"{eye}_{axis}": (f"GazePoint{axis}{eye}",) for eye in _EYES for axis in "xy"},
    needs=("left_x", "right_x", "left_validity", "right_validity"),
)
