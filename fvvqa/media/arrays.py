"""Arrays of pixels to frames: layout, range and alpha."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fvvqa.errors import InputError
from fvvqa.media.colour import Array, Encoding
from fvvqa.media.frame import COMPOSITED, Frame, check_size

Warn = Callable[[str], None]

# How far floats may leave their range, as a share of it, before a warning and before a refusal.
SLIGHT_OVERSHOOT = 0.05
WRONG_RANGE = 0.5

_SET_RANGE = "Give the value of white with data_range= (--data-range)"


class Pixels(NamedTuple):
    """An array as it was decoded or given, which may yet become a frame or a depth map."""

    array: Array
    peak: int | None = None  # white, where a file format defines it
    premultiplied: bool = False  # its colours are composited on black already

    @classmethod
    def filling_its_type(cls, array: Array) -> "Pixels":
        return cls(array, np.iinfo(array.dtype).max if array.dtype.char in "BH" else None)


def channels_last(array: Array) -> Array:
    """The picture as HxWxC."""
    if array.dtype.kind not in "uif":
        raise InputError(f"a picture holds integers or floats, not {array.dtype}.")
    height, width, _ = shape = picture_shape(array.shape)
    check_size(width, height)
    return array[..., None] if array.ndim == 2 else array if shape == array.shape else array.transpose(1, 2, 0)


def picture_shape(shape: tuple[int, ...]) -> tuple[int, ...]:
    """The height, width and channels of an array of this shape."""
    if len(shape) == 2:
        return (*shape, 1)
    if len(shape) == 3 and shape[2] in (1, 3, 4):
        return shape
    if len(shape) == 3 and shape[0] in (1, 3, 4):
        return (*shape[1:], shape[0])
    raise InputError(
        f"an array is one picture, HxW, HxWx3 or HxWx4, not {'x'.join(map(str, shape)) or 'a number'}. "
        "Give a clip as a list of pictures."
    )


def to_frame(pixels: Pixels, data_range: float | None, warn: Warn) -> Frame:
    array = channels_last(pixels.array)
    white = _white(pixels, data_range)
    height, width, channels = array.shape
    if pixels.peak is None and array.shape == pixels.array.shape and height in (3, 4) and channels > 1 and width > 4:
        warn(f"its channels could be first or last. They were taken as last, so that it is {width}x{height}.")
    if pixels.peak == 65535 and data_range is None and 0 < array.max() < 4096:
        warn(f"its 16-bit samples stay below 4096, as if it held 8, 10 or 12 bits. If so: {_SET_RANGE.lower()}.")
    bits = round(math.log2(white + 1))
    if not (8 <= bits <= 16 and white == (1 << bits) - 1):
        bits = 8
    encoding = Encoding(bits, full_range=True, rgb=array.shape[2] > 1)
    samples = _samples(array, white, encoding, warn)
    planes = [samples[..., k] for k in range(samples.shape[2])]
    frame = Frame(planes[:3], encoding)
    if channels == 4 and pixels.premultiplied and planes[3].min() < encoding.peak:
        warn(COMPOSITED)
    return frame.on_black(planes[3], warn) if channels == 4 and not pixels.premultiplied else frame


def check_data_range(data_range: float | None) -> None:
    if data_range is not None and not (isinstance(data_range, int | float | np.number) and 0 < data_range < 1e38):
        raise InputError(f"data_range must be a positive number, not {data_range!r}.")


def _white(pixels: Pixels, data_range: float | None) -> float:
    dtype = pixels.array.dtype
    if pixels.peak is not None and (data_range is None or dtype == np.uint8):
        return pixels.peak
    if data_range is not None and not (dtype == np.uint8 and data_range > 255):  # that is meant for its partner
        return float(data_range)
    if dtype == np.uint8:
        return 255
    if dtype.kind == "f":
        return 1
    raise InputError(f"{dtype.name} samples do not tell their range. {_SET_RANGE}: 255, 1023 for 10 bits, 65535.")


def _samples(array: Array, white: float, encoding: Encoding, warn: Warn) -> Array:
    """Samples in 0..peak: integers if the picture has no values between them, else float32."""
    whole = np.dtype(np.uint8 if encoding.bits == 8 else np.uint16)
    if array.dtype == whole and white == (1 << 8 * whole.itemsize) - 1:
        return array
    _check_range(array, white, warn)
    if array.dtype.kind != "f" and white == encoding.peak:
        return array.astype(whole, copy=False)
    scaled = np.multiply(array, encoding.peak / white, dtype=np.float32)
    np.clip(scaled, 0, encoding.peak, out=scaled)
    # `picture / 255` is the same picture, and must get the same score, rounding of its grey included.
    precision = float(np.finfo(array.dtype).eps) if array.dtype.kind == "f" else 0
    tolerance = encoding.peak * max(precision / 2, 2e-7)
    for part in (scaled[len(scaled) // 2], scaled):
        rounded = np.rint(part)
        if np.abs(part - rounded).max() > tolerance:
            return np.asarray(scaled)
    return np.asarray(rounded, whole)


def _check_range(array: Array, white: float, warn: Warn) -> None:
    low, high = float(array.min()), float(array.max())
    if not (math.isfinite(low) and math.isfinite(high)):
        raise InputError(f"the picture holds NaN or infinity; its values must lie in 0..{white:g} (data_range).")
    excess = max(-low, high - white) / white
    if excess > (WRONG_RANGE if array.dtype.kind == "f" else 0):
        raise InputError(f"its values run from {low:g} to {high:g}, not within 0..{white:g}. {_SET_RANGE}.")
    if array.dtype.kind == "f" and white >= 255 and 0 < high <= 1:
        warn(f"its values stay within 0..1, but were read as 0..{white:g}, as data_range says: nearly black.")
    if excess > SLIGHT_OVERSHOOT:
        warn(f"values well outside 0..{white:g} were clipped.")
