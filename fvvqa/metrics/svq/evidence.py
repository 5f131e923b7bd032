"""What differs between a view and its aligned reference, block by block, and what kind of damage that is.

`svq`, `svq2` and `xvq` share this work. `fvvcore.reference.evidence` spells out its steps.
"""

from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fvvcore.alignment import BLOCK
from fvvcore.continuity import PACKED
from fvvcore.damage import SHARES, TERMS
from fvvcore.evidence import (
    FURTHER_TERMS,
    POWERS,
    FurtherGrids,
    Grids,
    Levels,
    further_evidence,
    view_evidence,
    view_flicker,
)
from fvvqa._typing import Array
from fvvqa.caching import cached, keep
from fvvqa.media.colour import Encoding
from fvvqa.metrics.correspondence.cuts import continuity
from fvvqa.metrics.correspondence.pyramid import HEIGHT, reference_pyramid, working_shape
from fvvqa.metrics.framework.context import FrameContext, Pair

_SVQ_TERMS = (*TERMS, "flicker")


class Alignment(NamedTuple):
    """Of one pair, whatever came before it."""

    stacks: tuple[Array, Array]
    shift: float  # the median length of the flow, in pixels, which is forgiven
    parts: list[list[float]]


class Evidence:
    """SVQ's terms. Each is a grid of blocks that is 0 where there is no damage."""

    parts: Mapping[str, list[float]]  # each term's Minkowski mean, in a part for each share

    def __init__(self, context: FrameContext, rows: int) -> None:
        self.stacks, self.shift, parts = _alignment(context.current, rows)
        self.flicker, flicker_parts = _flicker(context, rows, self.stacks)
        self.parts = dict(zip(_SVQ_TERMS, [*parts, flicker_parts], strict=True))

    @property
    def grids(self) -> Grids:
        return Grids.of(self.stacks[0])

    @property
    def terms(self) -> dict[str, Array]:
        return dict(zip(_SVQ_TERMS, [*self.grids.terms, self.flicker], strict=True))


class FurtherEvidence:
    """Those terms and the ones that SVQ 2 adds, with shares that know stretching in both directions."""

    def __init__(self, context: FrameContext, rows: int) -> None:
        self._first = first = evidence_of_svq(context, rows)
        reference, distorted = context.pair
        gains = _levels(reference.encoding, reference.is_yuv).gain, _levels(distorted.encoding, distorted.is_yuv).gain
        self._stack, parts = further_evidence(first.stacks, first.flicker, reference.luma, distorted.luma, gains)
        self.shift, self.parts = first.shift, dict(zip(POWERS, parts, strict=True))

    @property
    def grids(self) -> FurtherGrids:
        return FurtherGrids.of(self._stack)

    @property
    def terms(self) -> dict[str, Array]:
        return self._first.terms | dict(zip(FURTHER_TERMS, self.grids.terms, strict=True))


@cached
def evidence_of_svq(context: FrameContext, rows: int) -> Evidence:
    return Evidence(context, rows)


@cached
def evidence_of_svq2(context: FrameContext, rows: int) -> FurtherEvidence:
    return FurtherEvidence(context, rows)


@cached
def _alignment(pair: Pair, rows: int) -> Alignment:
    a, b = pair.frames
    levels = _levels(a.encoding, a.is_yuv), _levels(b.encoding, b.is_yuv)
    chroma = a.chroma_to_shrink(rows // BLOCK), b.chroma_to_shrink(rows // BLOCK)
    grids, halves, shift, parts = view_evidence(
        (a.luma, *chroma[0]), (b.luma, *chroma[1]), levels, working_shape(a, rows)
    )
    keep(reference_pyramid, pair, rows, result=halves[:PACKED])
    return Alignment((grids, halves), shift, parts)


def _flicker(context: FrameContext, rows: int, stacks: tuple[Array, Array]) -> tuple[Array, list[float]]:
    """The pair before is aligned by now, or soon will be by its own thread. So frames need not go in order."""
    if context.previous:
        before = _alignment(context.previous, rows).stacks
        is_cut, motion = continuity(context)
        if not is_cut:
            return view_flicker(stacks, before, motion if rows == HEIGHT else None)
    return np.zeros(stacks[0].shape[1:], np.float32), [0.0] * len(SHARES)


@lru_cache
def _levels(encoding: Encoding, is_yuv: bool) -> Levels:
    black, white = encoding.luma_range
    swing = encoding.peak / 255 if encoding.full_range and is_yuv else 2.0 ** (encoding.bits - 8) * 224 / 255
    return Levels(black, 255 / (white - black), 1 << encoding.bits - 1, 1 / swing)
