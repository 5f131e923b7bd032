"""Grey morphology with flat discs.

A disc of diameter m has the cells (i, j) of an m x m grid with `(2i - m + 1)² + (2j - m + 1)² <= m²`, and its
origin at `(m - 1) // 2`. Positions outside the plane are skipped.
"""

import operator
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from fvvcore import _checks
from fvvcore._backend import kernel
from fvvcore._checks import Array
from fvvcore._cropping import crop_around
from fvvcore._native import morphology as native

MAX_DIAMETER = 16

Border = Literal["ignore", "zero"]

_ERODE, _DILATE = False, True


@kernel
def erosion(plane: ArrayLike, diameter: int) -> Array:
    """The least sample under the disc."""
    return _filter(plane, diameter, [_ERODE])


@kernel
def dilation(plane: ArrayLike, diameter: int) -> Array:
    """The greatest sample under the reflected disc."""
    return _filter(plane, diameter, [_DILATE])


@kernel
def opening(plane: ArrayLike, diameter: int) -> Array:
    """Erosion, then dilation: removes bright details smaller than the disc."""
    return _filter(plane, diameter, [_ERODE, _DILATE])


@kernel
def closing(plane: ArrayLike, diameter: int, *, border: Border = "ignore") -> Array:
    """Dilation, then erosion: removes dark details. `border="zero"` surrounds the plane with 0, as MATLAB does."""
    return _filter(plane, diameter, [_DILATE, _ERODE], border)


@kernel
def niqsv_error(
    y: ArrayLike,
    cb: ArrayLike,
    cr: ArrayLike,
    *,
    peak: float,
    kc: float = 0.45,
    ke: float = 1.0,
    luma_disc: int = 2,
    chroma_disc: int = 3,
    closing_disc: int = 8,
    edge_disc: int = 4,
    border: Border = "ignore",
    rows: slice = slice(None),
) -> tuple[float, float]:
    """NIQSV's edge-weighted sum of squared residuals, and the sum of its weights (Tian et al. 2017, eq. 1-6).

    Chroma planes subsampled by 2 or 4 are repeated to the size of `y`. Only `rows` enter the sums.
    """
    luma = _checks.plane(y, "y")
    blue, red = _checks.like_planes(cb=cb, cr=cr)
    _checks.same_type(y=luma, cb=blue)
    for full, part in zip(luma.shape, blue.shape, strict=True):
        if part not in (full, -(-full // 2), -(-full // 4)):
            raise ValueError(f"chroma of shape {blue.shape} is no subsampling of luma of shape {luma.shape}.")
    if not (0 <= kc <= 1 and 0 <= ke <= 1):
        raise ValueError(f"kc and ke must be in 0..1, not {kc} and {ke}.")
    discs = _diameter(luma_disc), _diameter(chroma_disc), _diameter(closing_disc), _diameter(edge_disc)
    start, stop = _checks.row_range(rows, len(luma))
    reach = max(max(luma_disc, chroma_disc) + closing_disc - 2, edge_disc // 2)
    (luma, blue, red), top = crop_around([luma, blue, red], start, stop, reach)
    margin, peak = _margin(closing_disc, border), _checks.positive(peak, "peak")
    return native.niqsv_error(luma, blue, red, *discs, margin, kc, ke, peak, start - top, stop - top)


def _filter(plane: ArrayLike, diameter: int, dilations: list[bool], border: Border = "ignore") -> Array:
    samples = _checks.plane(plane, "plane")
    out = np.empty(samples.shape, samples.dtype)
    native.filter_chain(samples, _diameter(diameter), dilations, _margin(diameter, border), out)
    return out


def _diameter(diameter: int) -> int:
    if not 1 <= operator.index(diameter) <= MAX_DIAMETER:
        raise ValueError(f"a disc's diameter must be 1 to {MAX_DIAMETER}, not {diameter}.")
    return diameter


def _margin(diameter: int, border: Border) -> int:
    if border not in ("ignore", "zero"):
        raise ValueError(f"border must be 'ignore' or 'zero', not {border!r}.")
    return (diameter + 3) // 4 * 2 if border == "zero" else 0  # half the disc or more, in whole pairs of rows
