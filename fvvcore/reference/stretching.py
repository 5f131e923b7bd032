"""Twin of `fvvcore.stretching`."""

import numpy as np
from numpy.typing import ArrayLike

from fvvcore._checks import Array


def column_activity(grey: ArrayLike, *, black: float, white: float, rows: slice = slice(None)) -> tuple[Array, Array]:
    padded = np.pad(np.clip(np.asarray(grey, np.float64), black, white) - black, 1)
    smoothed = padded[:, :-2] + 2 * padded[:, 1:-1] + padded[:, 2:]
    sobel = np.abs(smoothed[2:] - smoothed[:-2])[rows]
    change = np.abs(np.diff(sobel, axis=1)).sum(axis=0)
    return sobel.sum(axis=0), np.append(change, change[-1] if len(change) else 0)
