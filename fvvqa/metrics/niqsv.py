"""NIQSV: a good view has flat regions and sharp edges, which opening and closing leave as they are."""

from dataclasses import dataclass

import numpy as np

import fvvcore
from fvvcore.morphology import MAX_DIAMETER, Border
from fvvqa.media.colour import Array
from fvvqa.media.frame import Frame
from fvvqa.metrics.base import Entry, MapScale, Metric, decibels
from fvvqa.metrics.moment import Moment
from fvvqa.metrics.options import SHARE, Values, option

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
        by_default=True,
        map=RESIDUAL,
    )

    def measure(self, moment: Moment) -> dict[str, float]:
        return {"niqsv": niqsv(moment.distorted, self.options)}

    def damage(self, moment: Moment) -> Array:
        return weighted_residual(moment.distorted, self.options)


def niqsv(view: Frame, options: Options) -> float:
    """Edge-weighted error between a view and its opened-then-closed self (eq. 1-7).

    Equations 1 to 6 are one fused kernel; `fvvcore.reference.niqsv_error` spells them out.
    """
    peak = 255 << view.encoding.bits - 8  # limited range deepens by shifting

    def error(ke: float) -> tuple[float, float]:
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
        )

    total, weight = error(options.ke)
    if weight == 0:  # there is no edge, so all pixels weigh the same
        total, weight = error(ke=0)
    # The floor is an 8-bit error of 1, so that a flawless picture scores the same at any depth.
    return decibels(255, total / weight * (255 / peak) ** 2, samples=view.width * view.height)


def weighted_residual(view: Frame, options: Options) -> Array:
    """The root of each pixel's term in equation 6, which the fused kernel never stores."""
    y, cb, cr = Frame(view.limited_ycbcr, view.encoding._replace(rgb=False)).with_chroma(view.luma.shape).planes

    def residual(plane: Array, disc: int) -> Array:
        closed = fvvcore.closing(fvvcore.opening(plane, disc), options.closing_disc, border=options.border)
        return np.asarray(np.abs(np.subtract(closed, plane, dtype=np.float32)))

    kc, ke, level = options.kc, options.ke, 1 << view.encoding.bits - 8
    chroma = residual(cb, options.chroma_disc) + residual(cr, options.chroma_disc)
    edge = (fvvcore.dilation(y, options.edge_disc) - fvvcore.erosion(y, options.edge_disc)) / np.float32(255 * level)
    return np.asarray(
        ((1 - kc) * residual(y, options.luma_disc) + kc / 2 * chroma) / level * np.sqrt(1 - ke + ke * edge)
    )
