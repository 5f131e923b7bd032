"""Raw YUV, which says nothing about itself: its format is told, or read off its name, and then doubted."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

from fvvqa.errors import InputError, blaming
from fvvqa.media.colour import Array
from fvvqa.media.facts import Facts
from fvvqa.media.frame import Frame, check_size
from fvvqa.media.pixel_format import PixelFormat
from fvvqa.media.streams import Stream

SUFFIXES = (".yuv", ".raw", ".nv12", ".nv21", ".i420", ".gray", ".y")

_SIZE = re.compile(r"(?<!\d)(\d{1,6})[x×](\d{1,6})(?!\d)")  # noqa: RUF001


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
        name = Path(path).name.lower()
        sizes = [(int(width), int(height)) for width, height in _SIZE.findall(name)]
        words = re.split(r"[^a-z0-9]+", _SIZE.sub("_", name))
        # A bare "gray" may describe the content, so any other format in the name goes first.
        formats = sorted(filter(None, map(PixelFormat.parse, words)), key=lambda found: found.chroma is None)
        bits = [int(m[1]) for word in words if (m := re.fullmatch(r"(8|9|1[0-6])(?:b|bits?|bps|bpp)", word))]
        chroma = [m[1] for word in words if (m := re.fullmatch(r"(?:cf|p)?(4(?:00|20|22|44))p?", word))]
        pixel_format = formats[0] if formats else None
        if pixel_format and bits and pixel_format.bits == 8 and not pixel_format.interleaved:
            pixel_format = PixelFormat.planar(pixel_format.chroma, bits[0])
        elif not pixel_format and (bits or chroma):
            pixel_format = PixelFormat.planar(chroma[-1] if chroma else "420", bits[0] if bits else 8)
        return cls(max(sizes, key=min, default=None), pixel_format)

    def over(self, other: "RawFormat") -> "RawFormat":
        return RawFormat(self.size or other.size, self.pixel_format or other.pixel_format)


def read(stream: Stream, given: RawFormat, facts: Facts) -> Iterator[Frame]:
    named = RawFormat.in_name(stream.name)
    known = given.over(named)
    if known.size is None:
        raise InputError("raw video does not tell its size. Give --size WxH, and --pix-fmt unless it is yuv420p.")
    check_size(*known.size)
    pixel_format = known.pixel_format or PixelFormat.named("yuv420p")
    _warn_of_contradiction(named, known.size, pixel_format, facts)
    n_bytes = pixel_format.frame_bytes(*known.size)
    facts.container, facts.pix_fmt = "raw", pixel_format.name
    if stream.size is not None:
        facts.count, rest = divmod(stream.size - stream.position, n_bytes)
        if rest:
            raise _misfit(stream.size - stream.position, known.size, pixel_format)

    encoding = pixel_format.encoding()
    for index in count():
        data = stream.take(n_bytes)
        if len(data) == 0:
            return
        if len(data) < n_bytes:
            raise _misfit(index * n_bytes + len(data), known.size, pixel_format)
        if index == 0 and pixel_format.bits == 8:
            _refuse_words_as_bytes(data, pixel_format)
        frame = pixel_format.frame(pixel_format.stored_planes(data, *known.size), encoding)
        with blaming(f"frame {index}"):
            check_samples(frame, f"Is it {PixelFormat.planar(pixel_format.chroma, 8).name}? Say so with --pix-fmt.")
        yield frame


def check_samples(frame: Frame, advice: str) -> None:
    """Refuse words with more bits set than their format has."""
    bits = frame.encoding.bits
    if bits not in (8, 16) and (largest := max(plane.max() for plane in frame.planes)) > frame.encoding.peak:
        raise InputError(f"a sample of {largest} does not fit {bits} bits. {advice}")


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


def _refuse_words_as_bytes(data: Array, tried: PixelFormat) -> None:
    """Deep samples read as bytes show as every other byte staying small while its neighbour does not."""
    low, high = data[0::2], data[1::2]
    if len(high) < 32 or (top := int(high.max())) > 15 or top == 0 or low.max() <= 63:
        return
    likely = PixelFormat.planar(tried.chroma, 10 if top <= 3 else 12)
    raise InputError(f"its samples look like {likely.bits}-bit words, not {tried.name}: try --pix-fmt {likely.name}.")
