"""Pupil Player's `gaze_positions.csv` and `gaze_positions_on_surface_NAME.csv`."""

from pathlib import Path

import numpy as np

from fvvqa.errors import InputError, blaming
from fvvqa.gaze.formats.dialect import Dialect, Export
from fvvqa.gaze.samples import Samples, mean_pupil, only
from fvvqa.tables.scanning import open_long
from fvvqa.tables.selection import Floats
from fvvqa.tables.source import Source

FORMAT = "Pupil Core"
LEAST_CONFIDENCE = 0.6  # Pupil Player's default

_DISORDER_S = 0.05  # each eye has a camera of its own, and their samples may arrive this far out of order
_PUPIL_COLUMNS = (("pupil_timestamp", "timestamp"), ("eye_id", "id"), ("confidence",), ("diameter_3d",))


def pupil_file(gaze_file: str) -> Path | None:
    """Pupil Player writes the pupils beside the gaze, and the gaze on surfaces a folder below."""
    path = Path(gaze_file).absolute()
    pupils = (path.parent.parent if path.parent.name == "surfaces" else path.parent) / "pupil_positions.csv"
    return pupils if path.name.startswith("gaze_positions") and pupils.is_file() else None


def add_pupils(samples: Samples, file: Path) -> None:
    with blaming(str(file)), Source(str(file)) as source:
        table = open_long(source, ["diameter_3d"])
        found = [[place for name in names for place in table.header.matches(name)] for names in _PUPIL_COLUMNS]
        if not all(found):
            return
        time, eye, confidence, diameter = table.select([places[0] for places in found], []).numbers.values()
    seen = (confidence >= LEAST_CONFIDENCE) & (diameter > 0) & ~np.isnan(time)
    eyes = (seen & (eye == number) for number in (0, 1))
    samples.pupil = mean_pupil(*(_nearest(samples.time, time[rows], diameter[rows]) for rows in eyes))


def _nearest(wanted: Floats, time: Floats, values: Floats) -> Floats | None:
    """NaN where there is no value near in time."""
    if not len(time):
        return None
    order = np.argsort(time)
    rows = order[np.searchsorted((time[order[:-1]] + time[order[1:]]) / 2, wanted)]
    return np.where(np.abs(time[rows] - wanted) <= _DISORDER_S, values[rows], np.nan)


def _convert(export: Export) -> Samples:
    if "eye_image" in export.names:
        raise InputError("it has the pupils' places in the eye cameras, not the gaze. Give gaze_positions.csv.")
    x, y = export.gaze()
    if (confidence := export.number("confidence")) is not None:
        only(x, confidence >= LEAST_CONFIDENCE)
    np.subtract(1, y, out=y)  # its origin is at the bottom
    samples = export.samples(FORMAT, x, y, pupil=mean_pupil(export.number("pupil")))
    if 0 < (np.maximum.accumulate(samples.time) - samples.time).max(initial=0) <= _DISORDER_S:
        return samples[np.argsort(samples.time, kind="stable")]
    return samples


PUPIL_CORE = Dialect(
    numbers={
        "time": ("gaze_timestamp", "timestamp", "pupil_timestamp", "world_timestamp"),
        **{axis: (f"norm_pos_{axis}", f"{axis}_norm") for axis in "xy"},
        "confidence": ("confidence",),
        "pupil": ("diameter_3d", "pupil"),
    },
    labels={"eye_image": ("ellipse_angle", "2d_ellipse_angle", "eye_id", "method")},
    convert=_convert,
    assumed={"time": "s", "x": "norm"},
)
