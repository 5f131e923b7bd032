"""One step of a clip at each spatial scale: all that tracking needs, made apart from any other step."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

import fvvcore
from fvvcore.cells import packed_cells
from fvvcore.motion import aligned_moments, flow_pyramid
from fvvcore.shrinking import byte_pyramid
from fvvcore.trajectories import PATCH
from fvvqa._typing import Array
from fvvqa.media.frame import Frame
from fvvqa.metrics.elastic.trajectories.flow import Method, as_searched, optical_flow
from fvvqa.metrics.elastic.trajectories.pages import Pages

SCALES = 7
CUT_BELOW = 0.6  # the correlation of two frames, once aligned by the flow, below which they are of different shots

Binning = Callable[[list[Array], list[Array], Pages], list[Array]]  # from each scale's grey and flow to its cells


class Picture(NamedTuple):
    """What the steps to and from a frame both need of it."""

    grey: Array
    searched: Array

    @classmethod
    def of(cls, frame: Frame, method: Method) -> "Picture":
        luma = Frame([frame.luma], frame.encoding._replace(rgb=False, matrix=None))
        grey = np.ascontiguousarray(luma.converted(luma.encoding._replace(bits=8), np.uint8).luma)
        return cls(grey, as_searched(grey, method))


class Step(NamedTuple):
    """The lists go by scale."""

    flows: list[Array]
    cells: list[Array]
    corners: list[Array]  # none, unless trajectories are to start by them
    is_cut: bool


class Scale(NamedTuple):
    factor: float
    width: int
    height: int


@lru_cache(8)
def trackable_scales(width: int, height: int) -> tuple[Scale, ...]:
    factors = [2 ** (scale / 2) for scale in range(SCALES)]
    return tuple(Scale(f, round(width / f), round(height / f)) for f in factors if min(width, height) / f >= PATCH)


def packed_roots(greys: list[Array], flows: list[Array], pages: Pages) -> list[Array]:
    return packed_cells(greys, flows, empty=pages.empty)


class Analysis:
    """Of one clip's steps, on any thread. Trajectories start in it if it has their `spacing`."""

    def __init__(
        self, method: Method, binning: Binning, pages: Pages, spacing: int | None, *, seeks_cuts: bool
    ) -> None:
        self._method, self._binning, self._pages = method, binning, pages
        self._spacing, self._seeks_cuts = spacing, seeks_cuts

    def step(self, before: Picture, after: Picture) -> Step:
        """The flow is found once and resampled, since both methods already work from coarse to fine."""
        shapes = [(scale.height, scale.width) for scale in trackable_scales(*before.grey.shape[::-1])]
        greys = byte_pyramid(before.grey, shapes[1:])
        corners = [fvvcore.corner_strength(grey, self._spacing) for grey in greys] if self._spacing else []
        flow = optical_flow(before.searched, after.searched, self._method, self._pages)
        flows = flow_pyramid(flow, shapes, empty=self._pages.empty)
        is_cut = self._seeks_cuts and _is_cut(before.searched, after.searched, flows[min(2, len(flows) - 1)])
        return Step(flows, self._binning(greys, flows, self._pages), corners, is_cut)


def _is_cut(before: Array, after: Array, flow: Array) -> bool:
    a, b = (fvvcore.resample(grey, flow.shape[1:]) for grey in (before, after))
    floor = 4.0**2  # added to the variances and the covariance, so that two flat frames agree
    first, second, covariance = (moment + floor for moment in aligned_moments(a, b, flow))
    return covariance < CUT_BELOW * math.sqrt(first * second)
