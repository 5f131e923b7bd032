"""NIQSV+: NIQSV, lowered by black holes and by a stretched border."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import fvvcore
from fvvcore.morphology import Border
from fvvcore.stretching import count_within, stretched_border
from fvvqa.media.frame import Frame
from fvvqa.metrics.framework.context import FrameContext, OrderedMap
from fvvqa.metrics.framework.entry import Entry
from fvvqa.metrics.framework.metric import Metric
from fvvqa.metrics.framework.options import NOT_NEGATIVE, SHARE, Values, option
from fvvqa.metrics.framework.row_bands import summed_in_bands
from fvvqa.metrics.niqsv import niqsv
from fvvqa.metrics.niqsv.options import BORDER, DISC
from fvvqa.metrics.niqsv.options import Options as NiqsvOptions


@dataclass(frozen=True)
class Options(NiqsvOptions):
    kc: float = option(0.5, "the weight of chroma", SHARE)
    luma_disc: int = option(3, "the diameter that opens Y", DISC)
    border: Border = option("zero", "what closing sees outside the picture", BORDER)
    kz: float = option(200.0, "the weight of black holes", NOT_NEGATIVE)
    c: float = option(3.0, "the constant in the denominator", NOT_NEGATIVE)
    max_holes: float = option(0.05, "the share of holes above which no stretch is sought", SHARE)
    scan_columns: int = option(100, "how far from each side a stretch is sought", Values(12, 8000, whole=True))
    min_energy: float = option(10000.0, "the column energy below which a stretch has no strength", NOT_NEGATIVE)
    min_strength: float = option(0.3, "the strength below which a stretch has none", NOT_NEGATIVE)


class Stretch(NamedTuple):
    width: int = 0  # W, in columns
    strength: float = 0.0  # R


class NiqsvPlus(Metric[Options]):
    """True black, such as a letterbox, counts as holes. The constants of stretching were set for 1024x768."""

    entry = Entry(
        "niqsv_plus",
        "NIQSV with penalties for black holes and stretched borders",
        paper="Tian et al., IEEE TIP 2018, doi:10.1109/TIP.2017.2781420",
        options=Options,
        by_default=True,
    )

    def start(self, first: FrameContext) -> None:
        least = 2 * self.options.scan_columns + 2
        self._seeks_stretch = first.distorted.width >= least
        if not self._seeks_stretch:
            first.warnings.append(f"niqsv_plus looks for stretched borders only from a width of {least} up.")

    def measure(self, context: FrameContext) -> dict[str, float]:
        view, options = context.distorted, self.options
        quality = niqsv.niqsv(view, options, context.map_in_order)
        holes = black_share(view, context.map_in_order)
        stretch = self._stretch(context) if self._seeks_stretch and holes <= options.max_holes else Stretch()
        penalty = (1 + math.log10(1 + stretch.width)) * (1 + stretch.strength) * (1 + options.kz * holes)
        return {
            "niqsv_plus": quality / (penalty + options.c),
            "niqsv_plus_quality": quality,
            "niqsv_plus_holes": holes,
            "niqsv_plus_stretch_width": stretch.width,
            "niqsv_plus_stretch_strength": stretch.strength,
        }

    def _stretch(self, context: FrameContext) -> Stretch:
        """A stretched border is a run of columns that hardly differ from their neighbours."""
        luma, (black, white) = context.distorted.luma, context.distorted.encoding.luma_range
        energy, change = summed_in_bands(
            lambda rows: fvvcore.column_activity(luma, black=black, white=white, rows=rows),
            luma.shape,
            context.map_in_order,
        )
        width, inside, beside = stretched_border(energy, change, self.options.scan_columns)
        gain = 255 / (white - black)  # to full-range 8-bit grey
        inside, beside = gain * inside, gain * beside or 1
        strength = abs(beside - inside) / beside
        visible = inside > self.options.min_energy and strength >= self.options.min_strength
        return Stretch(width, strength if visible else 0.0)


def black_share(view: Frame, map_in_order: OrderedMap) -> float:
    """Z: the share of pixels whose Y is black, to the nearest 8-bit level."""
    luma, step = view.limited_ycbcr[0], 1 << view.encoding.bits - 8
    [holes] = summed_in_bands(
        lambda rows: (count_within(luma[rows], 15.5 * step, 16.5 * step),), luma.shape, map_in_order
    )
    return float(holes / luma.size)
