"""NICE: the share of contour pixels that one picture has and the other lacks.

This is D_l, section 3.2 of the hierarchical metric's paper.
"""

from dataclasses import dataclass

import numpy as np

from fvvcore.contours import canny
from fvvqa._typing import Array
from fvvqa.caching import cached
from fvvqa.metrics.framework.context import FrameContext
from fvvqa.metrics.framework.entry import Entry, MapScale
from fvvqa.metrics.framework.metric import Metric
from fvvqa.metrics.framework.options import SHARE, Values, option
from fvvqa.metrics.hierarchical.smoothing import grey, smoothed_pair

PAPER = "Ling et al., Perceptual Representations of Structural Information in Images"
SOBEL_GAIN = 8  # its gradient on a slope of one level a pixel


@dataclass(frozen=True)
class Options:
    threshold: float = option(16.0, "the slope that starts a contour, in 8-bit levels a pixel", Values(0.1, 255))
    hysteresis: float = option(0.4, "the share of that slope at which a contour goes on", SHARE)


class Nice(Metric[Options]):
    """The low level of the hierarchical metric. Identical pictures score 0."""

    entry = Entry(
        "nice",
        "Contour pixels gained or lost, for each of the reference's",
        paper=PAPER,
        options=Options,
        needs=("reference",),
        higher_is_better=False,
        least_side=3,
        map=MapScale("1 where only one picture has a contour", 1),
    )

    def measure(self, context: FrameContext) -> dict[str, float]:
        return {"nice": contour_distance(context, self.options)}

    def damage(self, context: FrameContext) -> Array:
        return changed_contours(context, self.options)[0]


def contour_distance(context: FrameContext, options: Options) -> float:
    """D_l (eq. 1), for nice and hsr_iqm alike."""
    changed, contour_pixels = changed_contours(context, options)
    if not contour_pixels:
        context.warnings.append("nice: a reference frame has no contours, so its score is a count of pixels.")
    return int(np.count_nonzero(changed)) / max(contour_pixels, 1)


@cached
def changed_contours(context: FrameContext, options: Options) -> tuple[Array, int]:
    """The HxW mask of the pixels on one picture's dilated contours alone, and N_c."""
    reference, distorted = (dilated_contours(picture, options) for picture in smoothed_pair(context))
    return reference != distorted, int(np.count_nonzero(reference))


def dilated_contours(picture: Array, options: Options) -> Array:
    """The mask of Canny's contours in a smoothed picture's grey, widened by a plus sign."""
    high = SOBEL_GAIN * options.threshold
    contours = canny(grey(picture, np.uint8), low=options.hysteresis * high, high=high)
    dilated = contours.copy()
    dilated[1:] |= contours[:-1]
    dilated[:-1] |= contours[1:]
    dilated[:, 1:] |= contours[:, :-1]
    dilated[:, :-1] |= contours[:, 1:]
    return dilated
