"""Column statistics for the detection of stretched borders (Tian et al. 2018, doi:10.1109/TIP.2017.2781420)."""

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
    energy, change = np.zeros((2, samples.shape[1]))
    native.column_activity(samples, black, white, *_checks.row_range(rows, len(samples)), energy, change)
    change[-1] = change[-2] if len(change) > 1 else 0
    return energy, change
