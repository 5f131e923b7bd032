"""A table of anyone's making."""

import re

import numpy as np

from fvvqa.errors import InputError
from fvvqa.gaze.formats.dialect import Dialect, Export
from fvvqa.gaze.samples import Samples, mean_pupil

_YES = ("1", "1.0", "true", "yes", "valid")
_NO = ("0", "0.0", "false", "no", "invalid", "")
_MARKS_LOSS = re.compile("valid|confidence|blink|trackloss", re.IGNORECASE)


def _convert(export: Export) -> Samples:
    pupil = mean_pupil(export.number("pupil"))
    if pupil is None:
        pupil = mean_pupil(export.number("left_pupil"), export.number("right_pupil"))
    in_mm = pupil is not None and "px" not in {export.units.get(f"{eye}pupil") for eye in ("", "left_", "right_")}
    if pupil is None and (area := mean_pupil(export.number("pupil_area"))) is not None:
        pupil = np.sqrt(area)
    export.remove_placeholders(pupil)
    x, y = export.gaze()
    if valid := export.label("valid"):
        if odd := [word for word in valid.names if word.lower() not in _YES + _NO]:
            raise InputError(f"its column {export.names['valid']!r} must say 1 or 0, or true or false, not {odd[0]!r}.")
        x[valid.where(lambda word: word.lower() in _NO)] = np.nan
    elif unread := next(filter(_MARKS_LOSS.search, export.unread), None):
        export.warnings.append(
            f"its column {unread!r} was not read. If it marks lost samples, make it 1 for valid and 0 for lost, "
            "and give --column valid=NAME."
        )
    return export.samples("table", x, y, pupil=pupil, pupil_in_mm=in_mm, event_ms=export.event_ms())


PLAIN = Dialect(
    numbers={
        "time": ("time", "timestamp", "t"),
        **{axis: (axis, f"gaze {axis}") for axis in "xy"},
        **{f"{eye}_{axis}": (f"{eye} {axis}", f"{axis} {eye}") for eye in ("left", "right") for axis in "xy"},
        "pupil": ("pupil", "pupil diameter", "pupil size"),
        **{
            f"{eye}_pupil": (f"{eye} pupil", f"pupil {eye}", f"pupil diameter {eye}", f"{eye} pupil diameter")
            for eye in ("left", "right")
        },
        "pupil_area": ("pupil area",),
        "event_duration": ("event duration",),
    },
    labels={
        "valid": ("valid",),
        "stimulus": ("stimulus", "segment", "video", "clip"),
        "viewer": ("viewer", "participant", "subject", "observer"),
    },
    convert=_convert,
)
