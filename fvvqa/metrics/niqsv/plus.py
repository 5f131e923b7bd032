"""NIQSV+: NIQSV, lowered by black holes and by a stretched border."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

import fvvcore
from fvvcore.morphology import Border
from fvvqa._typing import Array
from fvvqa.media.frame import Frame
from fvvqa.metrics.framework.context import FrameContext, OrderedMap
from fvvqa.metrics.framework.entry import Entry
from fvvqa.metrics.framework.metric import Metric
from fvvqa.metrics.framework.options import NOT_NEGATIVE, SHARE, Values, option
from fvvqa.metrics.framework.row_bands import summed_in_bands
from fvvqa.metrics.niqsv import niqsv
from fvvqa.metrics.niqsv.options import BORDER, DISC
from fvvqa.metrics.niqsv.options import Options as NiqsvOptions

# In the authors' release, how many flat columns let a scan stop, and how many are too few to be a stretch.
LEFT_QUOTA, RIGHT_QUOTA, TOO_NARROW = 9, 11, 10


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
        energy *= 255 / (white - black)  # as of full-range 8-bit grey
        busyness = 2 * len(change) * change - change.sum()  # its sign compares a column with half the mean
        columns, neighbours = _stretched_columns(busyness, self.options.scan_columns)
        if len(columns) <= TOO_NARROW:
            return Stretch()
        inside = float(energy[columns].mean())
        beside = (float(energy[neighbours].mean()) if len(neighbours) else 0) or 1
        strength = abs(beside - inside) / beside
        visible = inside > self.options.min_energy and strength >= self.options.min_strength
        return Stretch(len(columns), strength if visible else 0.0)


def black_share(view: Frame, map_in_order: OrderedMap) -> float:
    """Z: the share of pixels whose Y is black, to the nearest 8-bit level."""
    luma, step = view.limited_ycbcr[0], 1 << view.encoding.bits - 8

    def count(rows: slice) -> tuple[int, int]:
        y = luma[rows]
        black = y == 16 if y.dtype == np.uint8 else (y >= 15.5 * step) & (y < 16.5 * step)
        return int(np.count_nonzero(black)), y.size

    holes, pixels = summed_in_bands(count, luma.shape, map_in_order)
    return float(holes / pixels)


def _stretched_columns(busyness: Array, reach: int) -> tuple[list[int], range]:
    """The flat columns at the left border, or else the right, and as many columns beside them.

    Where those neighbours begin follows the authors' release, quirks included, since the published scores do.
    """
    flat, stop = _scan(busyness, range(reach), LEFT_QUOTA)
    if len(flat) >= TOO_NARROW:
        start = 0 if stop is None else stop + 1
        return flat, range(start, start + len(flat)) if start < reach else range(0)
    flat, _ = _scan(busyness, range(len(busyness) - reach - 1, len(busyness)), RIGHT_QUOTA)
    end = flat[1] - 1 if len(flat) > 1 else 0
    return flat, range(end - len(flat), end)


def _scan(busyness: Array, columns: range, quota: int) -> tuple[list[int], int | None]:
    """The flat columns up to the first busy one after `quota` of them, and that busy one."""
    flat: list[int] = []
    for x, level in zip(columns, busyness[columns.start : columns.stop].tolist(), strict=True):
        if level < 0:
            flat.append(x)
        elif level > 0 and len(flat) >= quota:
            return flat, x
    return flat, None
