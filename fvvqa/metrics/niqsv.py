"""NIQSV: a good view has flat regions and sharp edges, which opening and closing leave as they are."""

from dataclasses import dataclass

import fvvcore
from fvvcore.morphology import MAX_DIAMETER, Border
from fvvqa.media.frame import Frame
from fvvqa.metrics.base import Entry, Metric, decibels
from fvvqa.metrics.moment import Moment
from fvvqa.metrics.options import SHARE, Values, option

DISC = Values(1, MAX_DIAMETER, whole=True)
BORDER = Values(words=("ignore", "zero"))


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
    )

    def measure(self, moment: Moment) -> dict[str, float]:
        return {"niqsv": niqsv(moment.distorted, self.options)}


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
