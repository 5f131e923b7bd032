"""Twin of `fvvcore.colour`."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from fvvcore._checks import Array


def mix_planes(planes: Sequence[ArrayLike], matrix: ArrayLike, *, peak: float, dtype: DTypeLike) -> Array:
    affine = np.asarray(matrix, np.float64)
    mixed = np.tensordot(affine[:, :-1], np.array(planes, np.float64), 1) + affine[:, -1, None, None]
    if np.dtype(dtype).kind != "f":
        mixed = np.floor(mixed + 0.5 + 1e-10)  # an exact half must not round down by a rounding error
    return np.asarray(np.clip(mixed, 0, peak), dtype)
