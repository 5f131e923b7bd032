"""Colour pictures in any layout: arrays of (height, width, 3), whose channels may be interleaved or planes."""

import operator

import numpy as np
from numpy.typing import ArrayLike

from fvvcore import _checks
from fvvcore._backend import kernel
from fvvcore._checks import Array
from fvvcore._native import channels as native
from fvvcore._native import distortion

_BYTE = np.dtype(np.uint8)  # pictures of these need no conversion, and the full checks would add a fifth to their time
_BAND = 1 << 16  # pixels whose planes stay in the second-level cache


@kernel
def split_channels(picture: ArrayLike, border: int = 0) -> Array:
    """(3, height, width) with whole rows, inside `border` zeros on each side. It may be a view of the picture."""
    if not 0 <= operator.index(border) <= 1024:
        raise ValueError(f"border must be from 0 to 1024, not {border}.")
    return _split(_picture(picture, "picture"), border)


@kernel
def colour_squared_error(reference: ArrayLike, distorted: ArrayLike) -> float:
    """The sum of squared differences over all channels."""
    a, b = np.asarray(reference), np.asarray(distorted)
    if not (a.dtype is b.dtype is _BYTE and a.shape == b.shape and a.shape[2:] == (3,) and a.size):
        a, b = _picture(a, "reference"), _picture(b, "distorted")
        _checks.same_shape(reference=a, distorted=b)
        _checks.same_type(reference=a, distorted=b)
    if a.strides[1:] == b.strides[1:] == (3 * a.itemsize, a.itemsize):
        return distortion.squared_error(a.reshape(len(a), -1), b.reshape(len(b), -1))
    if a.strides[2] < 0 and b.strides[2] < 0:  # views of BGR
        return colour_squared_error(a[..., ::-1], b[..., ::-1])
    rows = len(a) if a.strides[1] == b.strides[1] == a.itemsize else _BAND // a.shape[1] + 1
    bands = (slice(top, top + rows) for top in range(0, len(a), rows))
    return sum(sum(map(distortion.squared_error, _split(a[band]), _split(b[band]))) for band in bands)


def _picture(array: ArrayLike, name: str) -> Array:
    picture = np.asarray(array)
    if picture.ndim != 3 or picture.shape[2] != 3 or not picture.size:
        raise ValueError(f"{name} must be non-empty and of shape (H, W, 3), not {picture.shape}.")
    dtype = _checks.sample_type(picture.dtype, name)
    return picture if picture.dtype == dtype and picture.flags.aligned else picture.astype(dtype)


def _split(picture: Array, border: int = 0) -> Array:
    (height, width, _), (_, pixel, channel), size = picture.shape, picture.strides, picture.itemsize
    if pixel == size and not border:
        return picture.transpose(2, 0, 1)
    planes = np.empty((3, height + 2 * border, width + 2 * border), picture.dtype)
    if border:
        planes[:, :border] = planes[:, -border:] = planes[..., :border] = planes[..., -border:] = 0
    inside = planes[:, border : border + height, border : border + width]
    if pixel in (3 * size, 4 * size) and abs(channel) == size and width > 1:
        order = channel // size
        native.split_channels(picture[..., ::order], *inside[::order])
    else:
        inside[...] = picture.transpose(2, 0, 1)
    return planes
