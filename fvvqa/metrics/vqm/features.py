"""The General Model's features: what is measured of each block in each clip, before the two are compared."""

from typing import NamedTuple

import numpy as np

from fvvcore.vqm import BLOCK, REACH, SMALL_BLOCK, block_means, contrast_sums, edge_sums
from fvvqa._typing import Array
from fvvqa.media.frame import SUBSAMPLINGS, Frame
from fvvqa.media.pairing.matching import one_type
from fvvqa.metrics.vqm.regions import Region


class LumaSums(NamedTuple):
    """Of one frame, by block."""

    edges: Array
    contrast: Array


class LumaFeatures(NamedTuple):
    """Of one time slice, by block."""

    si: Array  # spatial information: the deviation of the edges' strength
    hv: Array  # horizontal and vertical edges over diagonal ones
    ct_ati: Array  # contrast times absolute temporal information


def luma_sums(frame: Frame, previous: Frame, region: Region) -> LumaSums:
    luma, before = one_type(frame.limited_ycbcr[0], previous.limited_ycbcr[0])
    return LumaSums(
        edge_sums(luma[region.window(REACH)], scale=_scale(frame)),
        contrast_sums(luma[region.window()], before[region.window()], scale=_scale(frame)),
    )


def chroma_means(frame: Frame, region: Region) -> Array:
    """Cb and Cr of each block."""
    origin, blocks = (region.top, region.left), (region.height // BLOCK, region.width // BLOCK)
    repeats = SUBSAMPLINGS[frame.subsampling or "444"]
    means = [block_means(plane, origin=origin, blocks=blocks, repeats=repeats) for plane in frame.limited_ycbcr[1:]]
    return np.divide(means, _scale(frame))


class SliceSums:
    """One clip's sums over a time slice so far."""

    def __init__(self, first: LumaSums, *, repeated: bool) -> None:
        self._edges, self._contrast = (sums.astype(np.float64) for sums in first)
        if repeated:  # it ended the slice before too, and so differs from itself
            self._contrast[2:] = 0

    def add(self, sums: LumaSums) -> None:
        self._edges += sums.edges
        self._contrast += sums.contrast

    def features(self, frames: int, differences: int) -> LumaFeatures:
        strength, squares, axial, diagonal = self._edges
        pixels, few = BLOCK**2 * frames, SMALL_BLOCK**2
        contrast = _variance(self._contrast[0], self._contrast[1], few * frames, least=3**2)
        motion = _variance(self._contrast[2], self._contrast[3], few * differences, least=3**2)
        return LumaFeatures(
            si=np.sqrt(_variance(strength, squares, pixels, least=0)),
            hv=np.maximum(axial, 3 * pixels) / np.maximum(diagonal, 3 * pixels),
            ct_ati=np.sqrt(contrast * motion),
        )


def _variance(total: Array, squares: Array, count: int, *, least: float) -> Array:
    return np.asarray(np.maximum((squares - total * total / count) / count, least))


def _scale(frame: Frame) -> int:
    return 1 << frame.encoding.bits - 8
