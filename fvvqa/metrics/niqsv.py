"""NIQSV: a good view has flat regions and sharp edges, which opening and closing leave as they are."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

import fvvcore
from fvvcore.morphology import MAX_DIAMETER, Border
from fvvqa.media.colour import Array
from fvvqa.media.frame import Frame
from fvvqa.media.mask import Mask
from fvvqa.metrics.base import Entry, MapScale, Metric, decibels
from fvvqa.metrics.moment import Moment, OrderedMap, one_by_one
from fvvqa.metrics.options import SHARE, Values, option
from fvvqa.metrics.row_bands import summed_in_bands

DISC = Values(1, MAX_DIAMETER, whole=True)
BORDER = Values(words=("ignore", "zero"))
RESIDUAL = MapScale("what opening and closing change, in 8-bit levels, times the root of the edge weight", 32)


@dataclass(frozen=True)
class Options:
    kc: float = option(0.45, "the weight of chroma", SHARE)
    ke: float = option(1.0, "the weight of edges", SHARE)
    luma_disc: int = option(2, "the diameter that opens Y", DISC)
    chroma_disc: int = option(3, "the diameter that opens Cb and Cr", DISC)
    closing_disc: int = option(8, "the diameter that closes each plane", DISC)
    edge_disc: int = option(4, "the diameter of the edge detector", DISC)
    border: Border = option("ignore", "what closing sees outside the picture", BORDER)


class Niqsv(Metric[Options]):
    entry = Entry(
        "niqsv",
        "Thin synthesis artefacts near edges, without a reference",
        paper="Tian et al., ICASSP 2017",
        options=Options,
        unit="dB",
        takes_mask=True,
        by_default=True,
        map=RESIDUAL,
    )

    def measure(self, moment: Moment) -> dict[str, float]:
        view, mask = moment.distorted, moment.mask
        if mask:
            return {"niqsv": masked_niqsv(view, self.options, mask)}
        return {"niqsv": niqsv(view, self.options, moment.map_in_order)}

    def damage(self, moment: Moment) -> Array:
        return weighted_residual(moment.distorted, self.options, moment.mask)


def niqsv(view: Frame, options: Options, map_in_order: OrderedMap = one_by_one) -> float:
    """Edge-weighted error between a view and its opened-then-closed self (eq. 1-7).

    Equations 1 to 6 are one fused kernel; `fvvcore.reference.niqsv_error` spells them out.
    """
    peak = 255 << view.encoding.bits - 8  # limited range deepens by shifting
    shape = view.height, view.width

    def error(ke: float, rows: slice) -> tuple[float, float]:
        return fvvcore.niqsv_error(
            *view.limited_ycbcr,
            peak=peak,
            kc=options.kc,
            ke=ke,
            luma_disc=options.luma_disc,
            chroma_disc=options.chroma_disc,
            closing_disc=options.closing_disc,
            edge_disc=options.edge_disc,
            border=options.border,
            rows=rows,
        )

    total, weight = summed_in_bands(partial(error, options.ke), shape, map_in_order)
    if weight == 0:  # there is no edge, so all pixels weigh the same
        total, weight = summed_in_bands(partial(error, 0), shape, map_in_order)
    # The floor is an 8-bit error of 1, so that a flawless picture scores the same at any depth.
    return decibels(255, total / weight * (255 / peak) ** 2, samples=view.width * view.height)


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
