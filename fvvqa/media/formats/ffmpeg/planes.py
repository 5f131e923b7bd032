"""A decoder's frame as arrays, with every bit as it was."""

import re
from functools import cache
from typing import Any

import av
import numpy as np
from av.video.reformatter import VideoReformatter
from numpy.lib.stride_tricks import as_strided

from fvvqa._typing import Array
from fvvqa.errors import InputError
from fvvqa.media.decoded import Decoded, Pixels
from fvvqa.media.facts import Facts
from fvvqa.media.frame import SUBSAMPLINGS
from fvvqa.media.limits import check_size
from fvvqa.media.meaning.colour_tags import FULL_RANGE_TAGS, MATRIX_TAGS
from fvvqa.media.meaning.tags import Tags
from fvvqa.media.pixel_format import PixelFormat

# Their flag says "narrow" unless the encoder was told otherwise, so on RGB it proves nothing.
_NARROW_BY_DEFAULT = ("h264", "hevc", "vvc")
# Formats whose names spell out their channels, each in whole bytes.
_STORED = re.compile(
    r"(?:(?P<planar>gbra?p)(?:9|1[0246])?|(?P<packed>[a0]?(?:rgb|bgr)[a0]?(?!8)|ya)(?:8|16|24|48|64)?|gray(?=f))"
    r"(?:(?P<float>f)(?:16|32))?(?P<order>[lb]e)?"
)


def unpack(frame: av.VideoFrame, scaler: VideoReformatter, tags: Tags, facts: Facts) -> Decoded:
    check_size(frame.width, frame.height)
    bits, has_alpha = _bits_and_alpha(frame.format.name)
    channels = _as_stored(frame, bits)
    if channels is None and bits > 16:
        raise InputError(f"its pixel format {frame.format.name} is not supported. Save it as PFM or TIFF.")
    if channels is None and (frame.format.is_rgb or frame.format.has_palette):
        bits, packed = (8, "rgba") if bits == 8 else (16, "rgba64le")
        channels = _as_stored(scaler.reformat(frame, format=packed, threads=1), bits)
    if channels:
        planes = np.array(channels, channels[0].dtype.char)
        peak = None if planes.dtype.kind == "f" else (1 << bits) - 1
        narrow = peak and FULL_RANGE_TAGS.get(frame.color_range) is False and facts.codec not in _NARROW_BY_DEFAULT
        narrow = narrow and frame.format.is_rgb
        return Decoded(Pixels(planes.transpose(1, 2, 0), peak, facts.codec == "exr", full_range=not narrow), tags)

    full_range = FULL_RANGE_TAGS.get(frame.color_range)
    matrix = MATRIX_TAGS.get(frame.colorspace)
    if frame.colorspace >= 8 and matrix is None:
        facts.warn("its colour matrix is not a YCbCr one that is known here; its planes are scored as stored.")
    if not PixelFormat.parse(frame.format.name.replace("yuva", "yuv")):
        frame = scaler.reformat(frame, format=_planar_name(frame.format, bits, has_alpha), threads=1)
    pixel_format = PixelFormat.named(frame.format.name.replace("yuva", "yuv"))
    shapes = pixel_format.shapes(frame.width, frame.height)
    stored = [plane_rows(plane, shape, pixel_format.dtype) for plane, shape in zip(frame.planes, shapes, strict=False)]
    picture = pixel_format.frame(stored, pixel_format.encoding(full_range, matrix))
    return Decoded(picture, tags, plane_rows(frame.planes[3], shapes[0], pixel_format.dtype) if has_alpha else None)


def with_alpha(decoded: Decoded, grey: av.VideoFrame) -> Decoded:
    """Adds alpha that was coded as a picture of its own, perhaps in another depth or range."""
    samples, stored = decoded.samples, PixelFormat.named(grey.format.name)
    peak = (samples.peak or 1) if isinstance(samples, Pixels) else samples.encoding.peak
    narrow = FULL_RANGE_TAGS.get(grey.color_range) is False
    clear, opaque = (16 << stored.bits - 8, 235 << stored.bits - 8) if narrow else (0, (1 << stored.bits) - 1)
    alpha = plane_rows(grey.planes[0], (grey.height, grey.width), stored.dtype)
    if (clear, opaque) != (0, peak):
        alpha = np.rint(np.interp(alpha, (clear, opaque), (0, peak))).astype(np.min_scalar_type(peak))
    if isinstance(samples, Pixels):
        return decoded._replace(samples=samples._replace(array=np.dstack([samples.array[..., :3], alpha])))
    return decoded._replace(alpha=alpha)


@cache
def _bits_and_alpha(name: str) -> tuple[int, bool]:
    layout = av.VideoFormat(name)
    bits = max(8, *(component.bits for component in layout.components))
    return bits, layout.has_palette or any(component.is_alpha for component in layout.components)


def _planar_name(packed: av.VideoFormat, bits: int, has_alpha: bool) -> str:
    """The planar format that holds the same samples."""
    factors = 64 // packed.chroma_height(64), 64 // packed.chroma_width(64)
    chroma = next(name for name, known in SUBSAMPLINGS.items() if known == factors)
    name = PixelFormat.planar(chroma if len(packed.components) > 1 else None, bits).name
    return name.replace("yuv", "yuva") if has_alpha else name


def _as_stored(frame: av.VideoFrame, bits: int) -> list[Array] | None:
    """The channels of RGB, of grey with alpha and of floats, without FFmpeg's scaler, which would deepen 10 bits."""
    if not (match := _STORED.fullmatch(frame.format.name)):
        return None
    order = (match["planar"] or match["packed"] or "y").replace("p", "")
    dtype = np.dtype(f"{'>' if match['order'] == 'be' else '<'}{match['float'] or 'u'}{-(-bits // 8)}")
    if match["planar"]:
        stored = [plane_rows(plane, (frame.height, frame.width), dtype) for plane in frame.planes]
    else:
        rows = plane_rows(frame.planes[0], (frame.height, frame.width * len(order)), dtype)
        stored = [rows[:, k :: len(order)] for k in range(len(order))]
    wanted = "y" if order == "y" else "yyya" if order == "ya" else "rgba"
    return [stored[order.index(channel)] for channel in wanted if channel in order]


def plane_rows(plane: Any, shape: tuple[int, ...], dtype: np.dtype[Any]) -> Array:
    """A decoder's plane without its padding. The array keeps the frame alive."""
    strides = plane.line_size, dtype.itemsize
    if plane.line_size > 0:
        return np.ndarray(shape, dtype, plane, 0, strides)
    # The rows run backwards in memory. The buffer starts at the last or the first, by PyAV's version.
    offset = plane.buffer_ptr - np.frombuffer(plane, np.uint8).ctypes.data
    return as_strided(np.ndarray(shape[1], dtype, plane, offset), shape, strides)
