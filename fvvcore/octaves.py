"""Planes at other sizes, by powers of 2: MS-SSIM's next scale, and chroma at the size of luma."""

import numpy as np
from numpy.typing import ArrayLike

from fvvcore import _checks
from fvvcore._backend import kernel
from fvvcore._checks import Array
from fvvcore._native import octaves as native


@kernel
def halved(plane: ArrayLike) -> Array:
    """The mean of each 2x2 integers, with halves rounded up. An odd last row or column is dropped."""
    samples = _checks.plane(plane, "plane")
    _checks.integers(plane=samples)
    out = np.empty([length // 2 for length in samples.shape], samples.dtype)
    if out.size:
        native.halve(samples, out)
    return out


@kernel
def repeated(plane: ArrayLike, shape: tuple[int, ...], rows: slice = slice(None)) -> Array:
    """Some rows of a plane whose samples are repeated to `shape`. One of that shape is not copied."""
    samples = _checks.plane(plane, "plane")
    down, across = _checks.subsampling(samples.shape, shape)
    start, stop = _checks.row_range(rows, shape[0])
    if not (down or across):
        return samples[start:stop]
    out = np.empty((stop - start, shape[1]), samples.dtype)
    native.repeat(samples, down, across, start, out)
    return out
