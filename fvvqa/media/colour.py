"""What a frame's samples mean, and the affine maps between two such meanings."""

from functools import cache
from typing import NamedTuple

import numpy as np

from fvvqa._typing import Array

# The shares of red and blue in luma (ITU-T H.273).
MATRICES = {
    "bt601": (0.299, 0.114),
    "bt709": (0.2126, 0.0722),
    "bt2020": (0.2627, 0.0593),
    "smpte240m": (0.212, 0.087),
    "fcc": (0.30, 0.11),
}
DEFAULT_MATRIX = "bt601"

# MATLAB's rgb2gray, on which the published scores rest.
GREY = ((0.298936021, 0.587043075, 0.114020904, 0.0),)

# BT.601 in limited range as MATLAB's rgb2ycbcr rounds it, on which NIQSV's published scores rest.
_STUDIO = np.array([[65.481, 128.553, 24.966, 16], [-37.797, -74.203, 112, 128], [112, -93.786, -18.214, 128]])


class Encoding(NamedTuple):
    """Samples run from 0 to `peak`. In a float plane they may have fractions."""

    bits: int = 8
    full_range: bool = False
    rgb: bool = False
    matrix: str | None = None  # None where the source does not say
    range_assumed: bool = False

    @property
    def peak(self) -> int:
        return (1 << self.bits) - 1

    @property
    def luma_range(self) -> tuple[int, int]:
        """Black and white."""
        return (0, self.peak) if self.full_range else (16 << self.bits - 8, 235 << self.bits - 8)

    @property
    def scale(self) -> float:
        """The size of an 8-bit step."""
        return self.peak / 255 if self.full_range else 1 << self.bits - 8


RGB = Encoding(8, full_range=True, rgb=True)


@cache
def conversion(source: Encoding, target: Encoding) -> Array:
    """The 3x4 map between the samples of two encodings. A missing matrix is taken to be the other's."""
    if source.rgb and not (target.rgb or target.full_range) and target.matrix in (None, "bt601"):
        return np.asarray(_STUDIO * target.scale / [source.peak, source.peak, source.peak, 1])
    matrix = source.matrix or target.matrix or DEFAULT_MATRIX
    affine = _from_rgb(target, target.matrix or matrix) @ np.linalg.inv(_from_rgb(source, matrix))
    whole = np.round(affine)
    return np.where(np.abs(affine - whole) < 1e-9, whole, affine)[:3]


def _from_rgb(encoding: Encoding, matrix: str) -> Array:
    """The homogeneous map from RGB in 0..1 to samples."""
    if encoding.rgb:
        return np.diag([encoding.peak] * 3 + [1.0])
    red, blue = MATRICES[matrix]
    luma = np.array([red, 1 - red - blue, blue])
    cb, cr = ([0, 0, 1] - luma) / (2 - 2 * blue), ([1, 0, 0] - luma) / (2 - 2 * red)
    step = 1 << encoding.bits - 8
    black, white = encoding.luma_range
    chroma_swing = encoding.peak if encoding.full_range else 224 * step
    return np.array(
        [
            [*((white - black) * luma), black],
            [*(chroma_swing * cb), 128 * step],
            [*(chroma_swing * cr), 128 * step],
            [0, 0, 0, 1],
        ]
    )
