"""ST-IQM: how far the category of the contour at each pixel has changed, wherever that pixel has moved to.

This is D_m, section 3.3 of the hierarchical metric's paper.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from fvvcore.tokens import jensen_shannon
from fvvqa.media.colour import Array
from fvvqa.metrics.base import Entry, MapScale, Metric
from fvvqa.metrics.hierarchy.registration import block_shifts
from fvvqa.metrics.hierarchy.smoothing import smoothed_pair
from fvvqa.metrics.hierarchy.tokens import PATCH, votes_at
from fvvqa.metrics.key_points import COARSEST
from fvvqa.metrics.moment import Moment, OrderedMap
from fvvqa.metrics.nice import PAPER
from fvvqa.metrics.options import SHARE, Values, option
from fvvqa.models import token_forest

TILE = 384, 512  # pixels down and across, which bound the memory of the channels and the votes


@dataclass(frozen=True)
class Options:
    beta: float = option(4.0, "the exponent of the Minkowski pooling", Values(1, 64))
    stride: int = option(4, "the distance between the pixels that are compared", Values(1, 16, whole=True))
    block: int = option(16, "the side of the blocks that are registered, in pixels", Values(8, 128, whole=True))
    search: int = option(96, "how far a block's partner is looked for, in pixels", Values(COARSEST, 512, whole=True))
    noise: float = option(20.0, "the variance of 8-bit grey below which a block counts as flat", Values(0.01, 10_000))
    correlation: float = option(0.5, "the least correlation of a block with its partner", SHARE)


class StIqm(Metric[Options]):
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

    def start(self, first: Moment) -> None:
        token_forest.shipped()  # before threads race to load it

    def measure(self, moment: Moment) -> dict[str, float]:
        return {"st_iqm": measure_once(moment, self.options)}

    def damage(self, moment: Moment) -> Array:
        return divergences(moment, self.options)


def measure_once(moment: Moment, options: Options) -> float:
    """D_m, for st_iqm and hsr_iqm alike: eq. 2, with its division inside the root."""
    return float(np.mean(divergences(moment, options).astype(float) ** options.beta) ** (1 / options.beta))


def divergences(moment: Moment, options: Options) -> Array:
    """D_JSD, 0 to 1, at the centre of each square of `stride` pixels of the distorted frame."""
    return moment.shared(options, lambda: _divergences(*smoothed_pair(moment), options, moment.map_in_order))


def _divergences(reference: Array, distorted: Array, options: Options, map_in_order: OrderedMap) -> Array:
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
        x, y = np.meshgrid(columns[tile[1]], rows[tile[0]])
        pixels = np.dstack([x, y])
        matches = np.clip(pixels + shifts[y // options.block, x // options.block], 0, last)
        original = votes_at(forest, reference, matches.reshape(-1, 2))
        degraded = votes_at(forest, distorted, pixels.reshape(-1, 2))
        out[tile] = jensen_shannon(original, degraded).reshape(x.shape)

    map_in_order(fill, list(product(_parts(len(rows), TILE[0] // stride), _parts(len(columns), TILE[1] // stride))))
    return out


def _parts(length: int, most: int) -> list[slice]:
    """As few as can be, and of like size."""
    count = -(-length // most)
    return [slice(k * length // count, (k + 1) * length // count) for k in range(count)]
