"""Arrays of pixels to frames: their layout and their range."""

import math
from typing import Any

import numpy as np

from fvvcore import levels
from fvvqa._typing import Array, Warn
from fvvqa.errors import InputError
from fvvqa.media.array_frame import ArrayFrame
from fvvqa.media.colour import Encoding
from fvvqa.media.decoded import Pixels
from fvvqa.media.limits import check_size

# How far floats may leave their range, as a share of it, before a warning, and before they may be on another scale.
SLIGHT_OVERSHOOT = 0.05
FAR_OUTSIDE = 0.5
# The share of the samples, apart from black ones, that may be far outside: stray ones, or highlights in linear light.
_STRAYS, _HIGHLIGHTS = 0.02, 0.5

_SET_RANGE = "Give the value of white with data_range= (--data-range)"


def channels_last(array: Array) -> Array:
    """The picture as HxWxC, in a type that NumPy computes with."""
    return np.atleast_3d(levels.as_numbers(laid_out(array)))


def laid_out(array: Array) -> Array:
    """The picture as HxW if it is grey, and else as HxWxC."""
    if array.dtype.kind not in "uif" and array.dtype != levels.BFLOAT16:
        raise InputError(f"a picture holds integers or floats, not {array.dtype}.")
    if array.ndim == 4 and len(array) == 1:  # a batch of one
        array = array[0]
    height, width, channels = shape = picture_shape(array.shape)
    check_size(width, height)
    if array.ndim == 2:
        return array
    pixels = array if shape == array.shape else array.transpose(1, 2, 0)
    return pixels[..., 0] if channels == 1 else pixels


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
        "Give a clip as a list of pictures, and separate views as a stack, NxCxHxW or NxHxWxC."
    )


def check_data_range(data_range: float | None) -> None:
    if data_range is not None and not (isinstance(data_range, int | float | np.number) and 0 < data_range < 1e38):
        raise InputError(f"data_range must be a positive number, not {data_range!r}.")


def checked(
    pixels: Pixels, data_range: float | None, warn: Warn, *, linear: bool, hdr: bool, chroma_rows: int
) -> ArrayFrame:
    """The picture in full range, with any alpha. Linear light that is bound for `hdr` may be of any brightness."""
    array, white = laid_out(pixels.array), white_of(pixels, data_range)
    if pixels.peak is None and has_ambiguous_channels(pixels.array.shape):
        height, width, _ = array.shape
        warn(f"its channels could be first or last. They were taken as last, so that it is {width}x{height}.")
    if pixels.peak == 65535 and data_range is None and 0 < array.max() < 4096:
        warn(f"its 16-bit samples stay below 4096, as if it held 8, 10 or 12 bits. If so: {_SET_RANGE.lower()}.")
    frame = to_frame(array, white)
    if chroma_rows:
        frame.prepare(chroma_rows)
    if not fills_its_type(array.dtype, white):
        check_range(array, frame.reach, white, warn, linear=linear, hdr=hdr)
        if array.shape[2:] == (4,):
            _check_alpha(levels.as_numbers(array[..., 3]), white, warn)
    return frame if pixels.full_range else to_frame(_widened(array, white), white)


def to_frame(array: Array, white: float) -> ArrayFrame:
    """Of a picture that is `laid_out`. It is neither checked nor settled."""
    return ArrayFrame(levels.readable(array), white, encoding_of(array, white))


def encoding_of(array: Array, white: float) -> Encoding:
    return Encoding(_bits(white), full_range=True, rgb=array.ndim == 3)


def has_ambiguous_channels(shape: tuple[int, ...]) -> bool:
    return len(shape) == 3 and shape[0] in (3, 4) and shape[1] > 4 and shape[2] in (3, 4)


def fills_its_type(dtype: np.dtype[Any], white: float) -> bool:
    """So that no value can be out of range."""
    return dtype.kind == "u" and white == (1 << 8 * dtype.itemsize) - 1


def _bits(white: float) -> int:
    bits = round(math.log2(white + 1))
    return bits if 8 <= bits <= 16 and white == (1 << bits) - 1 else 8


def white_of(pixels: Pixels, data_range: float | None) -> float:
    dtype = pixels.array.dtype
    if pixels.peak is not None and (data_range is None or dtype == np.uint8):
        return pixels.peak
    if data_range is not None and not (dtype == np.uint8 and data_range > 255):  # that is meant for its partner
        return float(data_range)
    if dtype == np.uint8:
        return 255
    if dtype.kind not in "ui":
        return 1
    raise InputError(f"{dtype.name} samples do not tell their range. {_SET_RANGE}: 255, 1023 for 10 bits, 65535.")


def _widened(array: Array, white: float) -> Array:
    """From limited range, without rounding. Alpha is in full range already."""
    limited = Encoding(_bits(white))
    low, high = (level * white / limited.peak for level in limited.luma_range)
    wide = levels.as_numbers(array).astype(np.float32)
    colours = np.atleast_3d(wide)[..., :3]
    colours[...] = (colours - low) * (white / (high - low))
    return wide


def is_plainly_in_range(reach: levels.Reach, white: float) -> bool:
    """Whether `check_range` would have nothing to say. Only an integer past 2^24 could still be outside."""
    low, high = reach
    return low >= 0 and high <= white and (white < 255 or high > 1)


def check_range(
    array: Array, reach: levels.Reach, white: float, warn: Warn, *, linear: bool = False, hdr: bool = False
) -> None:
    low, high = reach
    floats = array.dtype.kind not in "ui"
    if floats and is_plainly_in_range(reach, white):
        return
    if array.itemsize > (4 if floats else 2):  # the reach is in single precision
        low, high = float(array.min()), float(array.max())
    if not (math.isfinite(low) and math.isfinite(high)):
        raise InputError(
            f"the picture holds NaN or infinity, where values lie in 0..{white:g}. Replace them, as nan_to_num does."
        )
    bright = _STRAYS if not linear else 1 if hdr else _HIGHLIGHTS
    excess = max(-low, high - white) / white
    if (excess > FAR_OUTSIDE and _is_on_another_scale(array, white, bright)) if floats else excess > 0:
        low, high = (float(extreme(levels.as_numbers(array))) for extreme in (np.min, np.max))
        advice = "For HDR, add --compare-in pq. " * linear + _advice(low, high, white)
        raise InputError(f"its values run from {low:g} to {high:g}, not within 0..{white:g}. {advice}.")
    if floats and white >= 255 and 0 < high <= 1:
        warn(f"its values stay within 0..1, but were read as 0..{white:g}, as data_range says: nearly black.")
    if -low > SLIGHT_OVERSHOOT * white or (excess > SLIGHT_OVERSHOOT and not linear):  # light may be converted first
        warn(f"values well outside 0..{white:g} were clipped.")


def _check_alpha(alpha: Array, white: float, warn: Warn) -> None:
    if (high := float(alpha.max())) > (1 + FAR_OUTSIDE) * white:
        raise InputError(f"its fourth channel, alpha, reaches {high:g}, but white is {white:g}. Scale it, or drop it.")
    if white >= 255 and 0 < high <= 1:
        warn(f"its alpha stays within 0..1, but was read as 0..{white:g}, like its colours: nearly transparent.")


def _is_on_another_scale(array: Array, white: float, bright: float) -> bool:
    """`bright` is the share of the samples that may lie far above white."""
    colours = np.atleast_3d(levels.as_numbers(array))[..., :3]
    above, below = (colours > np.float64((1 + FAR_OUTSIDE) * white)), (colours < np.float64(-FAR_OUTSIDE * white))
    not_black = np.count_nonzero(colours)
    signed = below.any() and np.count_nonzero(colours < np.float64(-SLIGHT_OVERSHOOT * white)) > colours.size / 10
    return bool(signed or below.sum() > _STRAYS * not_black or above.sum() > bright * not_black)


def _advice(low: float, high: float, white: float) -> str:
    if low < -FAR_OUTSIDE * white:
        signed = max(-low, high) <= (1 + FAR_OUTSIDE) * white
        return "For -1..1, give (picture + 1) / 2; data_range cannot shift it" if signed else "Undo its normalisation"
    if white == 1 and high < 16:
        return (
            "If white is 1, clip it to 0..1. Give data_range= (--data-range) only if both pictures have another white"
        )
    return _SET_RANGE
