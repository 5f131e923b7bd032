"""Frames as arrays of R, G and B."""

import numpy as np
from numpy.lib.stride_tricks import as_strided

from fvvqa._typing import Array
from fvvqa.media.array_frame import ArrayFrame
from fvvqa.media.colour import Encoding
from fvvqa.media.frame import SUBSAMPLINGS, Frame


def as_rgb(reference: Frame, distorted: Frame, rows: slice) -> tuple[Array, Array]:
    """Rows of a matched pair, from a multiple of 4 on, as arrays of (rows, width, 3) in 0..peak.

    YUV is converted to floats, and not rounded.
    """
    if all(frame.encoding.full_range and not frame.is_yuv for frame in (reference, distorted)):
        return _joined(reference)[rows], _joined(distorted)[rows]
    return _converted(reference, rows), _converted(distorted, rows)


def _converted(frame: Frame, rows: slice) -> Array:
    (top, bottom, _), (down, _) = rows.indices(frame.height), SUBSAMPLINGS[frame.subsampling or "444"]
    luma, *chroma = frame.planes
    band = Frame([luma[rows], *(plane[top // down : -(-bottom // down)] for plane in chroma)], frame.encoding)
    return _joined(band.converted(Encoding(frame.encoding.bits, full_range=True, rgb=True), np.float32))


def _joined(frame: Frame) -> Array:
    """Without a copy if the planes are one array's channels, whichever its layout."""
    if isinstance(frame, ArrayFrame) and not frame.is_grey:
        return frame.array
    red, green, blue = frame.planes * 3 if frame.is_grey else frame.planes
    first, second, third = (plane.ctypes.data for plane in (red, green, blue))
    one_array = frame.is_grey or (red.base is not None and red.base is green.base is blue.base)
    if one_array and red.strides == green.strides == blue.strides and second - first == third - second:
        return as_strided(red, (*red.shape, 3), (*red.strides, second - first), writeable=False)
    return np.stack([red, green, blue]).transpose(1, 2, 0)
