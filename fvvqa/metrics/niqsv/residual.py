"""NIQSV pixel by pixel, for maps and under masks, where the fused kernel does not serve."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import fvvcore
from fvvqa._typing import Array
from fvvqa.media.frame import Frame
from fvvqa.media.mask import Mask
from fvvqa.metrics.framework.metric import decibels
from fvvqa.metrics.framework.row_bands import row_bands
from fvvqa.metrics.niqsv.options import Options


def masked_niqsv(view: Frame, options: Options, mask: Mask) -> float:
    """Masked-out pixels are to the discs what the outside of the picture is."""
    residual, weight = _terms(view, options, mask)
    weight *= mask.kept
    if not weight.any():
        weight = mask.kept
    error = (weight * residual * residual).sum(dtype=np.float64) / weight.sum(dtype=np.float64)
    return decibels(255, float(error), samples=mask.count)


def weighted_residual(view: Frame, options: Options, mask: Mask | None = None) -> Array:
    """The root of each pixel's term in equation 6, which the fused kernel never stores."""
    residual, weight = _terms(view, options, mask)
    return np.asarray(residual * np.sqrt(weight))


def _terms(view: Frame, options: Options, mask: Mask | None) -> tuple[Array, Array]:
    """Each pixel's residual in 8-bit levels (eq. 1, 2), and its weight (eq. 3-5)."""
    stored = view.limited_ycbcr
    y, cb, cr = Frame(stored, view.encoding._replace(rgb=False)).with_chroma(view.luma.shape).planes
    luma = chroma = _Discs(mask.kept if mask else None, y.dtype)
    if mask and stored[1].shape != y.shape:
        kept = mask.subsampled(stored[1].shape).kept
        chroma = _Discs(Frame([y, kept, kept], view.encoding).with_chroma(y.shape).planes[1], y.dtype)

    kc, ke, level = options.kc, options.ke, 1 << view.encoding.bits - 8
    colour = chroma.residual(cb, options.chroma_disc, options) + chroma.residual(cr, options.chroma_disc, options)
    residual = (1 - kc) / level * luma.residual(y, options.luma_disc, options) + kc / 2 / level * colour
    edge = luma.distance(luma.dilation(y, options.edge_disc), luma.erosion(y, options.edge_disc))
    return residual, 1 - ke + ke / (255 * level) * edge


class _Discs:
    """Morphology that skips the pixels not kept: it gives them a value that never wins."""

    def __init__(self, kept: Array | None, dtype: np.dtype[Any]) -> None:
        self._kept = kept
        if kept is not None:
            self._floor = ~kept * dtype.type(255 if dtype == np.uint8 else 65535)

    def erosion(self, plane: Array, disc: int) -> Array:
        return fvvcore.erosion(plane if self._kept is None else np.maximum(plane, self._floor), disc)

    def dilation(self, plane: Array, disc: int) -> Array:
        return fvvcore.dilation(self._zeroed(plane), disc)

    def distance(self, a: Array, b: Array) -> Array:
        return self._zeroed(np.maximum(a, b) - np.minimum(a, b)).astype(np.float32)

    def residual(self, plane: Array, disc: int, options: Options) -> Array:
        opened = self.dilation(self.erosion(plane, disc), disc)
        if options.border == "zero":
            return self.distance(fvvcore.closing(self._zeroed(opened), options.closing_disc, border="zero"), plane)
        return self.distance(self.erosion(self.dilation(opened, options.closing_disc), options.closing_disc), plane)

    def _zeroed(self, plane: Array) -> Array:
        return plane if self._kept is None else np.asarray(plane * self._kept)


def weighted_residual_in_bands(view: Frame, options: Options) -> Iterator[Array]:
    reach = max(options.luma_disc, options.chroma_disc, options.edge_disc) + options.closing_disc + 2
    margin = 4 * -(-reach // 4)  # whole rows of any chroma
    encoding = view.encoding._replace(rgb=False, full_range=False)
    for band in row_bands((view.height, view.width)):
        top, bottom = max(band.start - margin, 0), band.stop + margin
        downs = ((plane, -(-view.height // len(plane))) for plane in view.limited_ycbcr)
        part = Frame([plane[top // down : -(-bottom // down)] for plane, down in downs], encoding)
        yield weighted_residual(part, options)[band.start - top : band.stop - top]
