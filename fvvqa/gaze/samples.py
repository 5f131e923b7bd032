"""What a reader finds in an export, before it is checked and cut into recordings."""

from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from fvvqa.tables.selection import Floats, Integers, Labels, Mask

UNCLASSIFIED, BETWEEN_FIXATIONS = -1, 0


@dataclass(kw_only=True)
class Samples:
    """Each array and each `Labels` has a value for every sample."""

    format: str
    rows: Integers
    time: Floats
    time_unit: str | None  # None leaves it to the size of the steps
    x: Floats  # NaN in either marks a lost sample
    y: Floats
    normalised: bool = False  # as shares of the screen's width and height
    pupil: Floats | None = None  # a diameter
    pupil_in_mm: bool = True
    event_ms: Floats | None = None
    events: Integers | None = None  # a run of one value is an event, and its length stands in for a missing `event_ms`
    stimulus: Labels | None = None
    trial: Labels | None = None
    recording: Labels | None = None
    viewer: Labels | None = None
    width: Labels | None = None
    height: Labels | None = None
    warnings: list[str] = field(default_factory=list)

    def __getitem__(self, rows: Integers | slice) -> "Samples":
        columns = {entry.name: getattr(self, entry.name) for entry in fields(self)}
        taken: dict[str, Any] = {
            name: column[rows] for name, column in columns.items() if isinstance(column, np.ndarray | Labels)
        }
        return replace(self, warnings=list(self.warnings), **taken)


def only(values: Floats | None, valid: Mask | None) -> Floats | None:
    """The same array, now with NaN where it is not valid."""
    if values is not None and valid is not None:
        values[~valid] = np.nan
    return values


def both_eyes(left: Floats | None, right: Floats | None) -> Floats | None:
    """The mean of the eyes that have a value."""
    if left is None or right is None:
        return right if left is None else left
    mean = np.fmin(left, right)
    mean += np.fmax(left, right)
    mean /= 2
    return mean


def mean_of_known(values: Floats | None) -> float | None:
    if values is None or not (known := ~np.isnan(values)).any():
        return None
    return float(values.mean(where=known))


def mean_pupil(left: Floats | None, right: Floats | None = None) -> Floats | None:
    """Trackers write 0 or -1 for a pupil that they do not see."""
    return both_eyes(*(None if eye is None else only(eye, eye > 0) for eye in (left, right)))


def changes(values: Integers | Floats | Mask) -> Mask:
    """Whether each value differs from the one before. The first does."""
    return np.concatenate([[True], values[1:] != values[:-1]])
