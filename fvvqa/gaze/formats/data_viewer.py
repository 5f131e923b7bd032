"""A sample report of EyeLink Data Viewer."""

import numpy as np

from fvvqa.gaze.formats.dialect import Dialect, Export
from fvvqa.gaze.samples import Samples, mean_pupil

_EYES = ("left", "right")


def _convert(export: Export) -> Samples:
    left, right = (export.is_set(f"{eye}_blink", lambda flag: flag != "1") for eye in _EYES)
    areas = (mean_pupil(export.number(f"{eye}_pupil")) for eye in _EYES)
    pupil = mean_pupil(*(None if area is None else np.sqrt(area) for area in areas))
    if pupil is not None:
        export.warnings.append("it does not say whether its pupil sizes are areas. They were taken to be.")
    return export.samples("EyeLink Data Viewer", *export.gaze(left, right), pupil=pupil, pupil_in_mm=False)


DATA_VIEWER = Dialect(
    numbers={
        "time": ("TIMESTAMP",),
        **{f"{eye}_{axis}": (f"{eye}_GAZE_{axis}",) for eye in _EYES for axis in "xy"},
        **{f"{eye}_pupil": (f"{eye}_PUPIL_SIZE",) for eye in _EYES},
    },
    labels={
        **{f"{eye}_blink": (f"{eye}_IN_BLINK",) for eye in _EYES},
        "stimulus": ("VIDEO_NAME",),
        "trial": ("TRIAL_INDEX", "TRIAL_LABEL"),
        "viewer": ("RECORDING_SESSION_LABEL",),
    },
    convert=_convert,
    assumed={"time": "ms"},
)
