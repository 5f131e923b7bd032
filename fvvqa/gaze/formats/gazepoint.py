"""Gazepoint's `all_gaze` export, and logs of the same fields from its API."""

import numpy as np

from fvvqa.gaze.formats.dialect import Dialect, Export
from fvvqa.gaze.samples import BETWEEN_FIXATIONS, Samples, changes, mean_pupil, only
from fvvqa.tables import numerals
from fvvqa.tables.selection import Floats, Integers

_EYES = {"left": "L", "right": "R"}


def _convert(export: Export) -> Samples:
    pupil = mean_pupil(*(_pupil(export, eye) for eye in _EYES))
    if (valid := export.is_set("valid", _is_on)) is None:
        export.remove_placeholders(pupil)
    x, y = export.gaze()
    only(x, valid)
    if export.names["x"].upper() == "FPOGX":
        export.warnings.append("its gaze is FPOGX, which is smoothed. BPOGX and BPOGY, if exported, are not.")
    in_mm = not any(export.names.get(f"{eye}_pupil", "").upper() in ("LPD", "RPD") for eye in _EYES)
    durations, events = _fixations(export)
    return export.samples("Gazepoint", x, y, pupil=pupil, pupil_in_mm=in_mm, event_ms=durations, events=events)


def _is_on(flag: str) -> bool:
    return numerals.parse(flag, ".") == 1


def _pupil(export: Export, eye: str) -> Floats | None:
    """A lost value repeats the last, so only the flag tells."""
    pupil = only(export.number(f"{eye}_pupil"), export.is_set(f"{eye}_pupil_valid", _is_on))
    in_metres = export.names.get(f"{eye}_pupil", "").upper().endswith("PUPILD")
    return 1000 * pupil if in_metres and pupil is not None else pupil


def _fixations(export: Export) -> tuple[Floats | None, Integers | None]:
    """A fixation is flagged some samples after its start, and its duration grows from row to row."""
    flagged, index = export.is_set("fixating", _is_on), export.number("fixation")
    if flagged is None or index is None or not flagged.any():
        return None, None
    rows = np.flatnonzero(flagged)
    new = changes(np.nan_to_num(index[rows]))
    for column in filter(None, map(export.label, ("stimulus", "trial", "viewer"))):
        new |= changes(column.codes[rows])
    starts = np.flatnonzero(new)
    firsts, stops = rows[starts], np.append(rows[starts[1:] - 1], rows[-1]) + 1
    began, lasted = export.number("fixation_start"), export.number("fixation_duration")
    longest = np.full(len(starts), np.nan) if lasted is None else 1000 * np.fmax.reduceat(lasted[rows], starts)

    durations, events = np.full(len(flagged), np.nan), np.full(len(flagged), BETWEEN_FIXATIONS, np.int32)
    time, free = export.time, 0
    for number, (first, stop) in enumerate(zip(firsts.tolist(), stops.tolist(), strict=True)):
        if began is not None:
            inside = (began[first] < time[free:first]) & (time[free:first] <= time[first])
            first -= int(np.append(inside[::-1], False).argmin())
        durations[first:stop], events[first:stop], free = longest[number], number + 1, stop
    return durations, events


GAZEPOINT = Dialect(
    numbers={
        "time": ("TIME",),
        **{axis: (f"BPOG{axis}", f"FPOG{axis}") for axis in "xy"},
        **{f"{eye}_pupil": (f"{side}PMM", f"{side}PUPILD", f"{side}PD") for eye, side in _EYES.items()},
        "fixation": ("FPOGID",),
        "fixation_start": ("FPOGS",),
        "fixation_duration": ("FPOGD",),
    },
    labels={
        "valid": ("BPOGV", "FPOGV"),
        "fixating": ("FPOGV",),
        **{f"{eye}_pupil_valid": (f"{side}PMMV", f"{side}PUPILV", f"{side}PV") for eye, side in _EYES.items()},
        "stimulus": ("MEDIA_NAME",),
        "trial": ("MEDIA_ID",),
    },
    convert=_convert,
    assumed={"time": "s", "x": "norm"},
)
