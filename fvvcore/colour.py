"""Colour conversion."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from fvvcore import _checks
from fvvcore._backend import kernel
from fvvcore._checks import Array
from fvvcore._native import colour as native


@kernel
def mix_planes(planes: Sequence[ArrayLike], matrix: ArrayLike, *, peak: float, dtype: DTypeLike) -> Array:
    """An affine map from 1 to 3 planes to 1 to 3 others, clipped to 0..`peak`, of shape (outputs, H, W).

    Each row of `matrix` makes one output: a gain for each plane, then an offset. Integer outputs are rounded
    as in exact arithmetic, halves up. The channels of an interleaved picture, `rgb[..., k]`, are read in place.
    """
    gains = np.array(matrix, np.float64)
    if not (1 <= len(planes) <= 3 and gains.shape in [(n, len(planes) + 1) for n in (1, 2, 3)]):
        raise ValueError(
            f"1 to 3 planes take a matrix of 1 to 3 rows with a gain each and an offset, "
            f"not {len(planes)} planes and shape {gains.shape}."
        )
    if not sum(map(abs, gains.ravel().tolist())) < 1e30:
        raise ValueError("the matrix must be finite.")
    inputs = _checks.like_planes(any_step=True, **{f"plane {k}": plane for k, plane in enumerate(planes)})
    out = np.empty((len(gains), *inputs[0].shape), _checks.sample_type(dtype, "dtype"))
    _checks.positive(peak, "peak")
    if out.dtype.kind == "f":
        largest_input = 0.0  # bounds the error before rounding, of which there is none
    elif peak != int(peak) or peak >= 1 << 8 * out.itemsize:
        raise ValueError(f"a peak of {peak} does not fit {out.dtype}.")
    elif inputs[0].dtype.kind == "u":
        largest_input = 255.0 if inputs[0].itemsize == 1 else float(max(samples.max() for samples in inputs))
    else:
        largest_input = float(np.nan_to_num(np.max([np.abs(samples).max() for samples in inputs]), nan=1e38))
    native.mix_planes(inputs, gains.tolist(), largest_input, peak, out)
    return out
