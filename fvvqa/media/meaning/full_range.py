"""QMIV's conversions between RGB and YCbCr: in full range whatever the tags say, with 16-bit coefficients."""

from functools import cache

import numpy as np

import fvvcore
from fvvcore.octaves import repeated
from fvvqa._typing import Array
from fvvqa.media.colour import Encoding, conversion
from fvvqa.media.frame import Frame

MATRICES = "bt601", "bt709", "bt2020", "smpte240m"
_ONE = 1 << 16
_ADJUSTED = {"smpte240m": 2, "bt2020": 1}  # the share of luma that makes the three add up to one


def converted(frame: Frame, matrix: str) -> list[Array]:
    """The Y, Cb and Cr of an RGB frame, or the R, G and B of a YUV one."""
    planes = [repeated(plane, (frame.height, frame.width)) for plane in frame.planes]
    affine = _affine(matrix, frame.encoding.bits, from_rgb=frame.encoding.rgb)
    return list(fvvcore.mix_planes(planes, affine, peak=frame.encoding.peak, dtype=frame.dtype))


@cache
def _affine(matrix: str, bits: int, *, from_rgb: bool) -> Array:
    rgb, ycbcr = Encoding(bits, full_range=True, rgb=True), Encoding(bits, full_range=True, matrix=matrix)
    gains = np.round(_ONE * (conversion(rgb, ycbcr) if from_rgb else conversion(ycbcr, rgb))[:, :3]) / _ONE
    if from_rgb and matrix in _ADJUSTED:
        gains[0, _ADJUSTED[matrix]] += 1 - gains[0].sum()
    neutral = np.array([0, 1, 1]) << bits - 1
    return np.column_stack([gains, neutral if from_rgb else -gains @ neutral])
