"""SSIM under any square window, at any stride, in double precision: what each of QMIV's modes comes to."""

import operator

import numpy as np
from numpy.typing import ArrayLike

from fvvcore import _checks
from fvvcore._backend import kernel
from fvvcore._checks import Array
from fvvcore._native import windows as native

MAX_WINDOW = 64
_BLOCK = 4


@kernel
def window_similarities(
    reference: ArrayLike, distorted: ArrayLike, *, peak: float, window: int | ArrayLike, stride: int
) -> Array:
    """The mean SSIM of each row of windows, and the mean without its luminance factor, in the shape (2, rows).

    The planes hold integers. `window` is the side of a uniform window, or weights that are symmetric about both axes
    and are used as they are. Windows lie wholly inside, with their top left corners at multiples of `stride`.
    """
    a, b = _checks.like_planes(reference=reference, distorted=distorted)
    _checks.integers(reference=a)
    peak, is_uniform = _checks.positive(peak, "peak"), np.ndim(window) == 0
    side = operator.index(window) if is_uniform else len(np.asarray(window))  # type: ignore[arg-type]
    if not 1 <= operator.index(stride) <= side <= min(MAX_WINDOW, *a.shape):
        raise ValueError(f"a window of {side} and a stride of {stride} do not fit planes of shape {a.shape}.")
    down, across = ((length - side) // stride + 1 for length in a.shape)
    sums = np.empty((2, down))
    in_blocks = is_uniform and side % _BLOCK == stride % _BLOCK == 0
    if not (in_blocks and native.uniform(a, b, side, stride, peak, sums)):
        native.weighted(a, b, *_taps(side, None if is_uniform else np.asarray(window, np.float64)), stride, peak, sums)
    return np.asarray(sums / across)


def _taps(side: int, weights: Array | None) -> tuple[Array, list[int], float]:
    """The upper halves of the distinct columns of weights, which of those each column is, and the unit of weight."""
    if weights is None:
        weights, columns, area = np.ones((side, 1)), [0] * side, side**2
    elif weights.shape != (side, side) or (weights != weights[::-1]).any() or (weights != weights[:, ::-1]).any():
        raise ValueError("the window must be square, and symmetric about both axes.")
    else:
        columns, area = [min(column, side - 1 - column) for column in range(side)], 1
    taps = weights[: (side + 1) // 2, : max(columns) + 1].T.copy()
    taps[:, -1] /= 1 + side % 2  # the loop adds opposite rows, and so takes a middle row twice
    return taps, columns, area
