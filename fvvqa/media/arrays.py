"""Arrays of pixels to frames: their layout and their range."""

import math

import numpy as np

from fvvqa._typing import Array, Warn
from fvvqa.errors import InputError
from fvvqa.media.colour import Encoding
from fvvqa.media.decoded import Pixels
from fvvqa.media.frame import Frame
from fvvqa.media.limits import check_size

# How far floats may leave their range, as a share of it, before a warning, and before they may be on another scale.
SLIGHT_OVERSHOOT = 0.05
FAR_OUTSIDE = 0.5
# The share of the samples, apart from black ones, that may be far outside: stray ones, or highlights in linear light.
_STRAYS, _HIGHLIGHTS = 0.02, 0.5

_SET_RANGE = "Give the value of white with data_range= (--data-range)"


def channels_last(array: Array) -> Array:
    """The picture as HxWxC."""
    if array.dtype.kind not in "uif":
        raise InputError(f"a picture holds integers or floats, not {array.dtype}.")
    if array.ndim == 4 and len(array) == 1:  # a batch of one
        array = array[0]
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


def check_data_range(data_range: float | None) -> None:
    if data_range is not None and not (isinstance(data_range, int | float | np.number) and 0 < data_range < 1e38):
        raise InputError(f"data_range must be a positive number, not {data_range!r}.")


def checked(pixels: Pixels, data_range: float | None, warn: Warn, *, linear: bool, hdr: bool) -> tuple[Array, float]:
    """The picture as HxWxC in full range, and its white. Floats may yet need clipping.

    Linear light that is bound for `hdr` may be of any brightness.
    """
    array, white = channels_last(pixels.array), _white(pixels, data_range)
    height, width, channels = array.shape
    if pixels.peak is None and array.shape == pixels.array.shape and height in (3, 4) and channels > 1 and width > 4:
        warn(f"its channels could be first or last. They were taken as last, so that it is {width}x{height}.")
    if pixels.peak == 65535 and data_range is None and 0 < array.max() < 4096:
        warn(f"its 16-bit samples stay below 4096, as if it held 8, 10 or 12 bits. If so: {_SET_RANGE.lower()}.")
    if not (array.dtype.kind == "u" and white == (1 << 8 * array.itemsize) - 1):
        _check_range(array, white, warn, linear=linear, hdr=hdr)
        if channels == 4:
            _check_alpha(array[..., 3], white, warn)
    return (array if pixels.full_range else _widened(array, white)), white


def to_frame(array: Array, white: float) -> tuple[Frame, Array | None]:
    """A frame of an HxWxC picture, and its alpha."""
    encoding = Encoding(_bits(white), full_range=True, rgb=array.shape[2] > 1)
    samples = _samples(array, white, encoding)
    planes = [samples[..., k] for k in range(samples.shape[2])]
    return Frame(planes[:3], encoding), planes[3] if len(planes) == 4 else None


def _bits(white: float) -> int:
    bits = round(math.log2(white + 1))
    return bits if 8 <= bits <= 16 and white == (1 << bits) - 1 else 8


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


def _widened(array: Array, white: float) -> Array:
    """From limited range, without rounding. Alpha is in full range already."""
    limited = Encoding(_bits(white))
    low, high = (level * white / limited.peak for level in limited.luma_range)
    wide = array.astype(np.float32)
    wide[..., :3] = (wide[..., :3] - low) * (white / (high - low))
    return wide


def _samples(array: Array, white: float, encoding: Encoding) -> Array:
    """Samples in 0..peak: integers if the picture has no values between them, else float32."""
    whole = np.dtype(np.uint8 if encoding.bits == 8 else np.uint16)
    if array.dtype.kind != "f" and white == encoding.peak:
        return array.astype(whole, copy=False)
    with np.errstate(over="ignore"):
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


def _check_range(array: Array, white: float, warn: Warn, *, linear: bool, hdr: bool) -> None:
    low, high = float(array.min()), float(array.max())
    if not (math.isfinite(low) and math.isfinite(high)):
        raise InputError(
            f"the picture holds NaN or infinity, where values lie in 0..{white:g}. Replace them, as nan_to_num does."
        )
    bright = _STRAYS if not linear else 1 if hdr else _HIGHLIGHTS
    excess, floats = max(-low, high - white) / white, array.dtype.kind == "f"
    if (excess > FAR_OUTSIDE and _is_on_another_scale(array, white, bright)) if floats else excess > 0:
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
    colours = array[..., :3]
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
