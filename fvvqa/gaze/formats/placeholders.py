"""Lost samples that a table writes as a position."""

import numpy as np

from fvvqa.tables.selection import Floats, Mask


def remove_placeholders(x: Floats, y: Floats, pupil: Floats | None, warnings: list[str]) -> None:
    """(0, 0) and (-1, -1) are lost if the gaze leaps to them and back, or if the pupil is lost there too."""
    for value in (0, -1):
        if not (lost := (x == value) & (y == value)).any():
            continue
        if _is_on_the_path(x, y, lost):
            if pupil is None or np.isnan(pupil).all():
                continue
            lost &= np.isnan(pupil)
        if count := int(lost.sum()):
            x[lost] = y[lost] = np.nan
            warnings.append(f"{count:,} samples at exactly ({value}, {value}) were counted as lost.")


def _is_on_the_path(x: Floats, y: Floats, there: Mask) -> bool:
    """Whether the steps to and from a place are like the others."""
    steps = np.abs(np.diff(x))
    steps += np.abs(np.diff(y))
    crossing, moving = there[1:] != there[:-1], steps > 0
    leaps, others = steps[crossing & moving], steps[~crossing & moving]
    return bool(len(leaps) and len(others) and np.median(leaps) <= 2 * np.median(others[:: 1 + len(others) // 10_000]))
