"""The detection of black holes and stretched borders (Tian et al. 2018, doi:10.1109/TIP.2017.2781420)."""

import operator

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fvvcore import _checks
from fvvcore._backend import kernel
from fvvcore._native import stretching as native


@kernel
def column_activity(
    grey: ArrayLike, *, black: float, white: float, rows: slice = slice(None)
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Each column's sum of V, and of V's change to the next column, exact for integer planes.

    V is the magnitude of the vertical Sobel derivative, of the plane clipped to `black`..`white` and surrounded
    by black. The last column, which has no next, repeats the change of the one before. Only `rows` enter the sums.
    """
    samples = _checks.plane(grey, "grey")
    if not 0 <= black < white < 1e38:
        raise ValueError(f"black must be from 0 up and below white, not {black} and {white}.")
    energy, change = np.empty(samples.shape[1]), np.empty(samples.shape[1])
    native.column_activity(samples, black, white, *_checks.row_range(rows, len(samples)), energy, change)
    return energy, change


@kernel
def stretched_border(energy: ArrayLike, change: ArrayLike, reach: int) -> tuple[int, float, float]:
    """From `column_activity`: the width of a stretch within `reach` of the left border, or else of the right.

    Then come the mean energy of its columns, and that of as many beside it. All are 0 if there is no stretch.
    """
    energies, changes = np.array(energy, np.float64), np.array(change, np.float64)
    if energies.ndim != 1 or energies.shape != changes.shape or not 0 < operator.index(reach) < len(changes) // 2:
        raise ValueError(f"give two rows of one length over twice {reach}, not {energies.shape} and {changes.shape}.")
    return native.stretched_border(energies, changes, reach)


@kernel
def count_within(plane: ArrayLike, low: float, high: float) -> int:
    """The samples from `low` up to, but not including, `high`."""
    if not low <= high:
        raise ValueError(f"low must be at most high, not {low} and {high}.")
    return native.count_within(_checks.plane(plane, "plane"), low, high)
