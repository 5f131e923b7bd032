"""Lost samples that a table writes as a position."""

import numpy as np

from fvvqa.tables.selection import Floats, Mask

_PLACEHOLDERS = (0, -1, -999, -9999, 9999, -32768, 32767, 1e8)


def remove_placeholders(x: Floats, y: Floats, pupil: Floats | None) -> dict[int, int]:
    """(0, 0) and its like are lost if the gaze leaps to them and back, or if the pupil is lost there too.

    Returns how many samples of each were removed.
    """
    removed = {}
    for value in np.intersect1d(x[x == y], _PLACEHOLDERS).tolist():
        lost = (x == value) & (y == value)
        if _is_on_the_path(x, y, lost):
            if pupil is None or not (seen := pupil > 0).any():
                continue
            lost &= ~seen
        if count := int(lost.sum()):
            x[lost] = y[lost] = np.nan
            removed[int(value)] = count
    return removed


def _is_on_the_path(x: Floats, y: Floats, there: Mask) -> bool:
    """Whether the steps to and from a place are like the others."""
    steps = np.abs(np.diff(x))
    steps += np.abs(np.diff(y))
    crossing, moving = there[1:] != there[:-1], steps > 0
    leaps, others = steps[crossing & moving], steps[~crossing & moving]
    return bool(len(leaps) and len(others) and np.median(leaps) <= 2 * np.median(others[:: 1 + len(others) // 10_000]))
