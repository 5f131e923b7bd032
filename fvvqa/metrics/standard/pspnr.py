"""Peak signal-to-perceptible-noise ratio: PSNR of the error above the just-noticeable difference.

Chou and Li, IEEE Transactions on Circuits and Systems for Video Technology 5(6), 1995. The temporal form is our
reconstruction of that of Zhao and Yu, Proc. SPIE 7744, 2010.
"""

from array import array
from statistics import fmean

import numpy as np

from fvvcore.jnd import noticeable_difference, perceptible_errors
from fvvqa._typing import Array
from fvvqa.caching import cached
from fvvqa.media.pairing.matching import one_type
from fvvqa.metrics.framework.context import FrameContext
from fvvqa.metrics.framework.entry import Entry, MapScale
from fvvqa.metrics.framework.metric import Columns, Metric, decibels
from fvvqa.metrics.framework.options import NoOptions
from fvvqa.metrics.standard.psnr import LUMA_ERROR, luma_error

TEMPORAL = "pspnr_temporal"


class Pspnr(Metric[NoOptions]):
    """The score is the spatial form. A clip also gets `pspnr_temporal`, the noticeable flicker where the reference
    stands still: a reconstruction, which may differ from MPEG's tool.
    """

    entry = Entry(
        "pspnr",
        "PSNR of the error of luma above the just-noticeable difference",
        paper="Chou and Li, IEEE Transactions on Circuits and Systems for Video Technology, 1995",
        needs=("reference",),
        unit="dB",
        temporal=True,
        map=MapScale("the error of luma above the just-noticeable difference, in 8-bit levels", LUMA_ERROR.top),
    )

    def start(self, first: FrameContext) -> None:
        self._temporal = array("d")  # of all frames, also those that `subsample` skips

    def measure(self, context: FrameContext) -> dict[str, float]:
        return _values(context)

    def update_in_order(self, context: FrameContext) -> None:
        self._temporal.append(_values(context)[TEMPORAL])

    def values_of_a_still(self, values: dict[str, float]) -> dict[str, float]:
        return {name: value for name, value in values.items() if name != TEMPORAL}

    def pool(self, columns: Columns) -> float:
        self._aggregates = {}
        if TEMPORAL in columns:  # the first frame has no such value, so it takes one that leaves the mean as it is
            self._aggregates[TEMPORAL] = columns[TEMPORAL][0] = fmean(self._temporal[1:])
        return super().pool(columns)

    def aggregates(self) -> dict[str, float]:
        return self._aggregates

    def damage(self, context: FrameContext) -> Array:
        threshold = noticeable_difference(context.pair[0].luma, scale=_scale(context))
        return np.asarray(np.maximum(luma_error(context) - threshold, 0))


@cached
def _values(context: FrameContext) -> dict[str, float]:
    frames = *context.pair, *(context.previous.frames if context.previous else ())
    reference, distorted, *previous = one_type(*(frame.luma for frame in frames))
    errors = perceptible_errors(reference, distorted, previous, scale=_scale(context))
    spatial, temporal = (decibels(255, error / reference.size, samples=reference.size) for error in errors)
    return {"pspnr": spatial, TEMPORAL: temporal}


def _scale(context: FrameContext) -> int:
    return 1 << context.pair[0].encoding.bits - 8
