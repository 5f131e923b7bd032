"""ST-IQM: how far the category of the contour at each pixel has changed, wherever that pixel has moved to.

This is D_m, section 3.3 of the hierarchical metric's paper.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from fvvcore.blocks import COARSEST
from fvvcore.pooling import minkowski_norm
from fvvcore.tokens import leaf_divergences
from fvvqa._typing import Array
from fvvqa.caching import cached
from fvvqa.metrics.framework.context import FrameContext
from fvvqa.metrics.framework.entry import Entry, MapScale
from fvvqa.metrics.framework.metric import Metric
from fvvqa.metrics.framework.options import SHARE, Values, Variants, option
from fvvqa.metrics.hierarchical.nice import PAPER
from fvvqa.metrics.hierarchical.registration import block_shifts
from fvvqa.metrics.hierarchical.smoothing import smoothed_pair
from fvvqa.metrics.hierarchical.tokens import PATCH, leaves_at
from fvvqa.models import token_forest

TILE = 384, 512  # pixels down and across, which bound the memory of the channels; half as many samples, of the leaves


@dataclass(frozen=True)
class Options(Variants):
    beta: float = option(4.0, "the exponent of the Minkowski pooling", Values(1, 64))
    stride: int = option(
        4, "the distance between the pixels that are compared", Values(1, 16, whole=True), paper=1, tuned=True
    )
    block: int = option(16, "the side of the blocks that are registered, in pixels", Values(8, 128, whole=True))
    search: int = option(96, "how far a block's partner is looked for, in pixels", Values(COARSEST, 512, whole=True))
    noise: float = option(20.0, "the variance of 8-bit grey below which a block counts as flat", Values(0.01, 10_000))
    correlation: float = option(0.5, "the least correlation of a block with its partner", SHARE)


class StIqm(Metric[Options]):
    """The middle level of the hierarchical metric: how far the sketch tokens of matched pixels diverge. Its shipped
    forest is for research only. The default is a Minkowski mean over every fourth row and column; `variant="paper"` is
    eq. 2 as printed, which shrinks as the picture grows.
    """

    entry = Entry(
        "st_iqm",
        "Change in the categories of contours, by sketch tokens",
        paper=PAPER,
        options=Options,
        needs=("reference",),
        higher_is_better=False,
        range=(0, 1),
        least_side=PATCH,
        map=MapScale("the Jensen-Shannon divergence of the sketch tokens", 1),
    )

    def start(self, first: FrameContext) -> None:
        token_forest.shipped()  # before threads race to load it

    def measure(self, context: FrameContext) -> dict[str, float]:
        return {"st_iqm": token_distance(context, self.options)}

    def damage(self, context: FrameContext) -> Array:
        return divergences(context, self.options)


def token_distance(context: FrameContext, options: Options) -> float:
    """D_m, for st_iqm and hsr_iqm alike: eq. 2, with its division inside the root."""
    found = divergences(context, options)
    return float(minkowski_norm(found, options.beta) / found.size ** (1 / options.beta))


@cached
def divergences(context: FrameContext, options: Options) -> Array:
    """D_JSD, 0 to 1, at the centre of each square of `stride` pixels of the distorted frame."""
    reference, distorted = smoothed_pair(context)
    height, width, _ = distorted.shape
    last, stride = (width - 1, height - 1), options.stride
    shifts = block_shifts(
        reference,
        distorted,
        block=options.block,
        search=options.search,
        noise=options.noise,
        correlation=options.correlation,
    )
    forest = token_forest.shipped()
    columns, rows = (np.minimum(np.arange(0, end + 1, stride) + stride // 2, end) for end in last)
    out = np.empty((len(rows), len(columns)), np.float32)

    def fill(tile: tuple[slice, slice]) -> None:
        x, y = columns[tile[1]], rows[tile[0], None]
        pixels = np.array(np.broadcast_arrays(x, y))
        moved = pixels + np.moveaxis(shifts, 2, 0)[:, y[:, 0] // options.block].take(x // options.block, axis=2)
        matches = moved.reshape(2, -1).clip(0, np.vstack(last))
        original = leaves_at(forest, reference, matches.T)
        degraded = leaves_at(forest, distorted, pixels.reshape(2, -1).T)
        out[tile] = leaf_divergences(forest, original, degraded).reshape(len(y), len(x))

    down, across = (side // max(stride, 2) for side in TILE)
    context.map_in_order(fill, list(product(_parts(len(rows), down), _parts(len(columns), across))))
    return out


def _parts(length: int, most: int) -> list[slice]:
    """As few as can be, and of like size."""
    count = -(-length // most)
    return [slice(k * length // count, (k + 1) * length // count) for k in range(count)]
