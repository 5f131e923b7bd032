"""Raw YUV, which says nothing about itself: its format is told, or read off its name, and then doubted."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from fvvqa._typing import Array
from fvvqa.errors import InputError, blaming
from fvvqa.media.decoded import Decoded
from fvvqa.media.facts import Facts
from fvvqa.media.frame import Frame
from fvvqa.media.io.streams import Stream
from fvvqa.media.limits import check_size
from fvvqa.media.pixel_format import PixelFormat

SUFFIXES = (".yuv", ".raw", ".nv12", ".nv21", ".i420", ".gray", ".y")

_SIZE = re.compile(r"(?<!\d)(\d{1,6})[x×](\d{1,6})(?!\d)")  # noqa: RUF001
# Words that give the bits, the chroma or both: 10bit, 10le, cf444, 422p10, 10bit420.
_PARTS = re.compile(
    r"(?:(?P<before>8|9|1[0-6])(?:b|bits?|bps|bpp|le))?"
    r"(?:(?:cf|p)?(?P<chroma>4(?:00|20|22|44))(?:p(?:(?P<after>8|9|1[0-6])(?:le)?)?)?)?"
)
# Layouts that are not read, and that a whole number of yuv420p frames could pass for.
_OTHER_LAYOUT = re.compile(
    r"yv(?:12|16|24)|(?:yuyv|uyvy|yvyu)(?:422)?|yuy2|v210|(?:rgba?|bgra?)(?:24|32|48|64)(?:[lb]e)?|gbrp\w*"
)
_COLOURS = ("rgb", "bgr", "rgba", "bgra", "argb", "abgr")  # in the name of a .yuv, these only tell texture from depth


@dataclass(frozen=True)
class RawFormat:
    """As much of a raw file's format as is known."""

    size: tuple[int, int] | None = None
    pixel_format: PixelFormat | None = None

    @classmethod
    def given(cls, size: Any = None, pix_fmt: str | None = None) -> "RawFormat":
        """From "WxH" or (width, height), and FFmpeg's name of a pixel format."""
        if size is not None:
            text = "x".join(map(str, size)) if isinstance(size, tuple | list) else str(size)
            if not (match := _SIZE.fullmatch(text.strip().lower())):
                raise InputError(f"a size is WIDTHxHEIGHT, such as 1920x1080, not {size!r}.")
            size = int(match[1]), int(match[2])
        return cls(size, None if pix_fmt is None else PixelFormat.named(pix_fmt))

    @classmethod
    def in_name(cls, path: str) -> "RawFormat":
        """From names like `v3_texture_1920x1080_yuv420p10le.yuv` and `Park_1920x1080_50_10bit_444.yuv`."""
        sizes = [(int(width), int(height)) for width, height in _SIZE.findall(Path(path).name.lower())]
        words = _words(path)
        # A bare "gray" may describe the content, so any other format in the name goes first.
        formats = sorted(filter(None, map(PixelFormat.parse, words)), key=lambda found: found.chroma is None)
        parts = [match for word in words if (match := _PARTS.fullmatch(word))]
        bits = [int(found) for match in parts if (found := match["before"] or match["after"])]
        chroma = [match["chroma"] for match in parts if match["chroma"]]
        pixel_format = formats[0] if formats else None
        if pixel_format and bits and pixel_format.bits == 8 < bits[0] and not pixel_format.interleaved:
            pixel_format = PixelFormat.parse(f"{pixel_format.name}{bits[0]}le") or pixel_format
        elif not pixel_format and (bits or chroma):
            pixel_format = PixelFormat.planar(chroma[-1] if chroma else "420", bits[0] if bits else 8)
        return cls(max(sizes, key=min, default=None), pixel_format)

    def over(self, other: "RawFormat") -> "RawFormat":
        return RawFormat(self.size or other.size, self.pixel_format or other.pixel_format)


def read(stream: Stream, given: RawFormat, facts: Facts) -> Iterator[Decoded]:
    named = RawFormat.in_name(stream.name)
    known = given.over(named)
    if known.size is None:
        raise InputError("raw video does not tell its size. Give --size WxH, and --pix-fmt unless it is yuv420p.")
    check_size(*known.size)
    pixel_format = known.pixel_format or _default_format(stream, facts)
    _warn_of_contradiction(named, known.size, pixel_format, facts)
    n_bytes = pixel_format.frame_bytes(*known.size)
    facts.container, facts.pix_fmt = "raw", pixel_format.name
    if stream.size is not None:
        facts.count, rest = divmod(stream.size - stream.position, n_bytes)
        if rest:
            raise _misfit(stream.size - stream.position, known.size, pixel_format)

    encoding, doubted = pixel_format.encoding(), pixel_format.bits == 8
    for index in count():
        data = stream.take(n_bytes)
        if len(data) == 0:
            return
        if len(data) < n_bytes:
            raise _misfit(index * n_bytes + len(data), known.size, pixel_format)
        if doubted:
            doubted = _may_be_words(data, pixel_format)
        frame = pixel_format.frame(pixel_format.stored_planes(data, *known.size), encoding)
        with blaming(f"frame {index}"):
            check_samples(frame, f"Is it {PixelFormat.planar(pixel_format.chroma, 8).name}? Say so with --pix-fmt.")
        if index == 0 and pixel_format.bits > 10:
            _warn_of_unused_bits(frame, facts)
        yield Decoded(frame)


def check_samples(frame: Frame, advice: str) -> None:
    """Refuse words with more bits set than their format has."""
    bits = frame.encoding.bits
    if bits not in (8, 16) and (largest := max(plane.max() for plane in frame.planes)) > frame.encoding.peak:
        raise InputError(f"a sample of {largest} does not fit {bits} bits. {advice}")


def _words(path: str) -> list[str]:
    name = re.sub(r"\.y$", ".gray", Path(path).name.lower())
    return re.split(r"[^a-z0-9]+", _SIZE.sub("_", name))


def _default_format(stream: Stream, facts: Facts) -> PixelFormat:
    """A whole number of frames proves little: one of RGB is two of yuv420p, and three of grey are two."""
    words, may_be_anything = _words(stream.name), Path(stream.name).suffix.lower() not in ("", ".yuv")
    others = [word for word in words if _OTHER_LAYOUT.fullmatch(word) or (may_be_anything and word in _COLOURS)]
    if others:
        raise InputError(f"its name says {others[0]}, a layout that is not read. Convert it, or give its --pix-fmt.")
    if may_be_anything and stream.size is not None:
        facts.warn("nothing tells its format, so it was read as yuv420p. Give --pix-fmt.")
    return PixelFormat.named("yuv420p")


def _warn_of_contradiction(named: RawFormat, size: tuple[int, int], used: PixelFormat, facts: Facts) -> None:
    stated = named.pixel_format or used
    if named.size not in (None, size) or (stated.chroma, stated.bits) != (used.chroma, used.bits):
        facts.warn(f"it was read as {size[0]}x{size[1]} {used.name}, as told, though its name says otherwise.")


def _misfit(n_bytes: int, size: tuple[int, int], tried: PixelFormat) -> InputError:
    frames = n_bytes / tried.frame_bytes(*size)
    shown = f"{frames:.2f}".rstrip("0")
    shown = f"about {shown[:-1]}, but not a whole number of," if shown.endswith(".") else shown
    message = f"it holds {shown} frames of {size[0]}x{size[1]} {tried.name}."
    chromas = dict.fromkeys([tried.chroma, "420", "422", "444", None])
    for other in (PixelFormat.planar(chroma, bits) for chroma in chromas for bits in (8, 10)):
        whole, rest = divmod(n_bytes, other.frame_bytes(*size))
        if not rest:
            advice = f"try --pix-fmt {other.name}, unless it is cut short"
            return InputError(f"{message} It is exactly {whole} frames of {other.name}: {advice}.")
    return InputError(f"{message} It is cut short, or --size is wrong.")


def _may_be_words(data: Array, tried: PixelFormat) -> bool:
    """Refuse deep samples read as bytes. A black frame, as clips often begin with, leaves the question open.

    They show as every other byte staying small while its neighbour does not, or, where the samples sit in a
    word's high bits, as every other byte having its low bits clear.
    """
    low, high = data[0::2], data[1::2]
    if len(high) < 32:
        return False
    if (top := int(high.max())) <= 15:
        if top == 0 or low.max() <= 63:
            return True
        likely = PixelFormat.planar(tried.chroma, 10 if top <= 3 else 12)
    elif tried.name != "nv12" or np.bitwise_or.reduce(low) & 63:
        return False
    elif np.count_nonzero(np.bincount(low)) < 4 or np.count_nonzero(np.bincount(high)) < 8:
        return True
    else:
        likely = PixelFormat.named("p010le")
    raise InputError(f"its samples look like {likely.bits}-bit words, not {tried.name}: try --pix-fmt {likely.name}.")


def _warn_of_unused_bits(frame: Frame, facts: Facts) -> None:
    """Chroma lies about the middle of its range, however dark the picture, and so tells the range."""
    if frame.is_yuv and all(256 < plane.mean() < 768 and plane.max() < 1024 for plane in frame.planes[1:]):
        likely = PixelFormat.planar(frame.subsampling, 10).name
        facts.warn(f"its chroma looks like 10 bits, not {frame.encoding.bits}. If it is, give --pix-fmt {likely}.")
