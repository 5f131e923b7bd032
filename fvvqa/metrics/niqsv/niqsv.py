"""NIQSV: a good view has flat regions and sharp edges, which opening and closing leave as they are."""

from collections.abc import Iterable
from functools import partial

import fvvcore
from fvvqa._typing import Array
from fvvqa.media.frame import Frame
from fvvqa.metrics.framework.context import FrameContext, OrderedMap, one_by_one
from fvvqa.metrics.framework.entry import Entry, MapScale
from fvvqa.metrics.framework.metric import Metric, decibels
from fvvqa.metrics.framework.row_bands import summed_in_bands
from fvvqa.metrics.niqsv import residual
from fvvqa.metrics.niqsv.options import Options

RESIDUAL = MapScale("thin structures near edges, in 8-bit levels", 32)


class Niqsv(Metric[Options]):
    """The PSNR between a view and its opened-then-closed self, weighted by edge strength. Real thin detail counts as
    damage too, so compare renderings of one scene only.
    """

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

    def measure(self, context: FrameContext) -> dict[str, float]:
        view, mask = context.distorted, context.mask
        if mask:
            return {"niqsv": residual.masked_niqsv(view, self.options, mask)}
        return {"niqsv": niqsv(view, self.options, context.map_in_order)}

    def damage(self, context: FrameContext) -> Array:
        return residual.weighted_residual(context.distorted, self.options, context.mask)

    def damage_in_bands(self, context: FrameContext) -> Iterable[Array]:
        return (
            [self.damage(context)]
            if context.mask
            else residual.weighted_residual_in_bands(context.distorted, self.options)
        )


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
