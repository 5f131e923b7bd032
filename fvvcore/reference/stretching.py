"""Twins of `fvvcore.stretching`."""

import numpy as np
from numpy.typing import ArrayLike

from fvvcore._checks import Array

# In the authors' release, how many flat columns let a scan stop, and how many are too few to be a stretch.
LEFT_QUOTA, RIGHT_QUOTA, TOO_NARROW = 9, 11, 10


def column_activity(grey: ArrayLike, *, black: float, white: float, rows: slice = slice(None)) -> tuple[Array, Array]:
    padded = np.pad(np.clip(np.asarray(grey, np.float64), black, white) - black, 1)
    smoothed = padded[:, :-2] + 2 * padded[:, 1:-1] + padded[:, 2:]
    sobel = np.abs(smoothed[2:] - smoothed[:-2])[rows]
    change = np.abs(np.diff(sobel, axis=1)).sum(axis=0)
    return sobel.sum(axis=0), np.append(change, change[-1] if len(change) else 0)


def stretched_border(energy: ArrayLike, change: ArrayLike, reach: int) -> tuple[int, float, float]:
    """A stretched border is a run of columns that hardly differ from their neighbours."""
    energies, changes = np.asarray(energy, np.float64), np.asarray(change, np.float64)
    busyness = 2 * len(changes) * changes - changes.sum()  # its sign compares a column with half the mean
    columns, neighbours = _stretched_columns(busyness, reach)
    if len(columns) <= TOO_NARROW:
        return 0, 0, 0
    return len(columns), float(energies[columns].mean()), float(energies[neighbours].mean()) if neighbours else 0


def count_within(plane: ArrayLike, low: float, high: float) -> int:
    samples = np.asarray(plane, np.float64)
    return int(np.count_nonzero((low <= samples) & (samples < high)))


def _stretched_columns(busyness: Array, reach: int) -> tuple[list[int], range]:
    """The flat columns at the left border, or else the right, and as many columns beside them.

    Where those neighbours begin follows the authors' release, quirks included, since the published scores do.
    """
    flat, stop = _scan(busyness, range(reach), LEFT_QUOTA)
    if len(flat) >= TOO_NARROW:
        start = 0 if stop is None else stop + 1
        return flat, range(start, start + len(flat)) if start < reach else range(0)
    flat, _ = _scan(busyness, range(len(busyness) - reach - 1, len(busyness)), RIGHT_QUOTA)
    end = flat[1] - 1 if len(flat) > 1 else 0
    return flat, range(end - len(flat), end)


def _scan(busyness: Array, columns: range, quota: int) -> tuple[list[int], int | None]:
    """The flat columns up to the first busy one after `quota` of them, and that busy one."""
    flat: list[int] = []
    for x, level in zip(columns, busyness[columns.start : columns.stop].tolist(), strict=True):
        if level < 0:
            flat.append(x)
        elif level > 0 and len(flat) >= quota:
            return flat, x
    return flat, None
