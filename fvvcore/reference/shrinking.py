"""The twin of `fvvcore.shrinking`."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from fvvcore._checks import Array


def byte_pyramid(grey: ArrayLike, shapes: Sequence[Sequence[int]]) -> list[Array]:
    levels = [np.asarray(grey)]
    for height, width in shapes:
        across = np.add(*_weighted_rows(levels[-1].T, width)).T >> 4
        above, below = _weighted_rows(across, height)
        levels.append(((above >> 16) + (below >> 16) + 2 >> 2).astype(np.uint8))
    return levels


def _weighted_rows(plane: Array, count: int) -> tuple[Array, Array]:
    """The rows on either side of each new one, times their weights in 2048ths."""
    first, share = np.divmod(((np.arange(count) + 0.5) * (len(plane) / count) - 0.5).astype(np.float32), 1)
    near, far = (np.rint(2048 * weights).astype(int)[:, None] for weights in (1 - share, share))
    return near * plane[first.astype(int)], far * plane.take(first.astype(int) + 1, axis=0, mode="clip")
