"""Twins of `fvvcore.morphology`."""

import numpy as np
from numpy.typing import ArrayLike

from fvvcore._checks import Array
from fvvcore.morphology import MAX_DIAMETER, Border


def erosion(plane: ArrayLike, diameter: int) -> Array:
    return _extreme(np.minimum, np.inf, np.asarray(plane), _disc(diameter))


def dilation(plane: ArrayLike, diameter: int) -> Array:
    return _extreme(np.maximum, -np.inf, np.asarray(plane), -_disc(diameter))


def opening(plane: ArrayLike, diameter: int) -> Array:
    return dilation(erosion(plane, diameter), diameter)


def closing(plane: ArrayLike, diameter: int, *, border: Border = "ignore") -> Array:
    if border == "zero":
        margin = (diameter + 1) // 2
        return closing(np.pad(np.asarray(plane), margin), diameter)[margin:-margin, margin:-margin]
    return erosion(dilation(plane, diameter), diameter)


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
    def residual(plane: Array, disc: int) -> Array:  # eq. 1
        return np.asarray(np.abs(closing(opening(plane, disc), closing_disc, border=border) - plane))

    start, stop, _ = rows.indices(np.shape(y)[0])
    top, bottom = max(start - 2 * MAX_DIAMETER, 0), stop + 2 * MAX_DIAMETER  # past the reach of any discs
    luma, *chroma = (_repeated(np.asarray(plane), np.shape(y))[top:bottom].astype(np.float64) for plane in (y, cb, cr))
    d = (1 - kc) * residual(luma, luma_disc) + kc / 2 * sum(residual(c, chroma_disc) for c in chroma)  # eq. 2
    edge = (dilation(luma, edge_disc) - erosion(luma, edge_disc)) / peak  # eq. 3, 4
    weight = (1 - ke) + ke * edge  # eq. 5
    weight, d = weight[start - top : stop - top], d[start - top : stop - top]
    return float(np.sum(weight * d**2)), float(weight.sum())  # eq. 6


def _disc(diameter: int) -> Array:
    """The offsets of a disc's cells from its origin."""
    across = 2 * np.arange(diameter) - diameter + 1
    return np.argwhere(np.add.outer(across**2, across**2) <= diameter**2) - (diameter - 1) // 2


def _extreme(pick: np.ufunc, outside: float, plane: Array, offsets: Array) -> Array:
    height, width = plane.shape
    reach = np.abs(offsets).max()
    padded = np.pad(plane.astype(np.float64), reach, constant_values=outside)
    out = np.full(plane.shape, outside)
    for top, left in offsets + reach:
        pick(out, padded[top : top + height, left : left + width], out=out)
    return out.astype(plane.dtype)


def _repeated(plane: Array, shape: tuple[int, ...]) -> Array:
    for axis, length in enumerate(shape):
        factor = next(f for f in (1, 2, 4) if f * plane.shape[axis] >= length)
        plane = plane.take(np.arange(length) // factor, axis)
    return plane
