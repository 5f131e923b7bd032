"""VQM, the General Model of the US National Telecommunications and Information Administration (NTIA).

Pinson and Wolf, "A New Standardized Method for Objectively Measuring Video Quality", IEEE Transactions on
Broadcasting 50(3), 2004.
"""

from typing import Any

from fvvcore.vqm import BLOCK, REACH
from fvvqa.caching import cached
from fvvqa.errors import InputError
from fvvqa.metrics.framework.context import FrameContext
from fvvqa.metrics.framework.entry import Entry
from fvvqa.metrics.framework.metric import Columns, Metric
from fvvqa.metrics.framework.options import NoOptions
from fvvqa.metrics.vqm import terms
from fvvqa.metrics.vqm.features import chroma_means, luma_sums
from fvvqa.metrics.vqm.regions import region_of, slice_length, slices_in
from fvvqa.metrics.vqm.slices import MOST_SECONDS, Measured, TimeSlices

ASSUMED_RATE = 25.0
LEAST_SECONDS = 4  # NTIA's program refuses a shorter clip


class Vqm(Metric[NoOptions]):
    """0 means no visible damage, and about 1 the worst that viewers were shown. The clips must be aligned, and
    should last 4 to 15 s. It needs a fifth of a second, and takes the frame rate from the files or from `fps`.
    """

    entry = Entry(
        "vqm",
        "NTIA's General Model for video, without calibration",
        paper="Pinson and Wolf, A New Standardized Method for Objectively Measuring Video Quality",
        needs=("reference",),
        higher_is_better=False,
        range=(0, 1.5),
        least_side=BLOCK + 2 * REACH,
        least_frames=slice_length(ASSUMED_RATE),
        for_stills="ssim",
        temporal=True,
    )
    _rate = 0.0  # until a clip starts: a batch asks for the settings before that

    def frames_needed(self, frame_rate: float | None) -> int:
        rate = frame_rate or ASSUMED_RATE
        if (length := slice_length(rate)) < 2:
            raise InputError(f"vqm needs more than 5 frames a second, not {rate:g}. If that is wrong, give --fps.")
        return length if slices_in(length / rate) else length + 1

    def start(self, first: FrameContext) -> None:
        self._rate = first.frame_rate or ASSUMED_RATE
        if not first.frame_rate:
            first.warnings.append(f"vqm: the clips state no frame rate, so {ASSUMED_RATE:g} is assumed. Give --fps.")
        self._slices = TimeSlices(self._rate)

    def measure(self, context: FrameContext) -> dict[str, float]:
        _measured(context)
        return {}  # a frame's value is known only when its slice has ended

    def update_in_order(self, context: FrameContext) -> None:
        self._slices.add(_measured(context))

    def pool(self, columns: Columns) -> float:
        columns["vqm"] = self._slices.timeline()
        counted = self._slices.histories[: slices_in(self._slices.frames / self._rate)]
        self._terms = terms.over_time({name: [x for each in counted for x in each[name]] for name in terms.WEIGHTS})
        return terms.combined(self._terms)

    def aggregates(self) -> dict[str, float]:
        return {f"vqm_{name}": value for name, value in self._terms.items()}

    def warnings(self) -> list[str]:
        seconds = self._slices.frames / self._rate
        if seconds < LEAST_SECONDS:
            return [f"vqm is meant for clips of {LEAST_SECONDS} s or more, and this one lasts {seconds:.3g} s."]
        if seconds > MOST_SECONDS:
            return [
                f"vqm scores only the first {MOST_SECONDS} s of these {seconds:.4g}, as NTIA's program does. "
                "For a later part, give --skip-reference and --skip-distorted."
            ]
        return []

    def settings(self) -> dict[str, Any]:
        return super().settings() | ({"frame_rate": self._rate} if self._rate else {})


@cached
def _measured(context: FrameContext) -> Measured:
    region = region_of(context.distorted.width, context.distorted.height)
    before = context.previous.frames if context.previous else context.pair
    return Measured(
        luma=[luma_sums(frame, previous, region) for frame, previous in zip(context.pair, before, strict=True)],
        chroma=terms.chroma_over_blocks(*(chroma_means(frame, region) for frame in context.pair)),
    )
