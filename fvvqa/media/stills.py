"""Single pictures: checked for their size and for damage, and decoded at full depth."""

import math
import struct
import zlib
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from fvvqa.errors import InputError
from fvvqa.media import jpeg, opencv, tiff
from fvvqa.media.arrays import Pixels, Warn
from fvvqa.media.colour import Array
from fvvqa.media.facts import Facts
from fvvqa.media.frame import MAX_SIDE, check_size
from fvvqa.media.orientation import Orientation
from fvvqa.media.still_headers import Layout, layout, stated_size
from fvvqa.media.streams import Stream, in_memory

SUFFIXES = (".png", ".jpg", ".jpeg", ".bmp", ".tif", ".tiff", ".webp", ".pgm", ".ppm", ".pfm", ".npy")
FFMPEG_SUFFIXES = (".exr", ".dpx", ".tga", ".jp2", ".j2k", ".qoi", ".sgi", ".pam", ".pbm", ".gif", ".avif", ".hdr")

Decoded = tuple[Pixels, Orientation]

_LARGEST = MAX_SIDE * MAX_SIDE * 16 + (1 << 20)
_WEBP_SLACK = {b"VP8L": 2, b"VP8 ": 16}  # more bytes than an encoder leaves unused


class _SeveralError(Exception):
    """The file holds more than one picture."""


def read(name: str, stream: Stream, facts: Facts) -> Pixels:
    """A file of the format that `still_format` named."""
    try:
        check_size(*stated_size(name, stream.peek_at))
        pixels, orientation = _DECODERS[name](_all_of(stream), facts.warn)
    except InputError:
        raise
    except _SeveralError:
        raise InputError(
            f"it holds several {name.upper()} pictures. Give them as separate files, or as a video."
        ) from None
    except (struct.error, LookupError, ValueError, TypeError, StopIteration) as error:
        raise InputError(f"it is a cut short, corrupt or unsupported {name.upper()} file.") from error
    facts.orientation = orientation.description
    return pixels._replace(array=orientation.apply(pixels.array))


def _all_of(stream: Stream) -> bytes:
    chunks: list[bytes] = []
    while max(stream.size or 0, stream.position) <= _LARGEST:
        if not (chunk := stream.read(1 << 20 if stream.size is None else 1 << 30)):
            return b"".join(chunks)
        chunks.append(chunk)
    raise InputError(f"it is larger than any picture of up to {MAX_SIDE:,} pixels a side.")


def _refuse_if(several: bool) -> None:
    if several:
        raise _SeveralError


def _png(data: bytes, warn: Warn) -> Decoded:
    """Checks each chunk, and keeps only those that bear on the pixels: libpng prints what it dislikes."""
    view, position, kind = memoryview(data), 8, b""
    kept, orientation, transparent = [view[:8]], Orientation(), None
    while kind != b"IEND":
        length, kind = struct.unpack_from(">I4s", data, position)
        end = position + 8 + length
        (checksum,) = struct.unpack_from(">I", data, end)
        if kind in (b"IHDR", b"PLTE", b"tRNS", b"IDAT", b"IEND"):
            if zlib.crc32(view[position + 4 : end]) != checksum:
                raise ValueError("wrong checksum")
            kept.append(view[position : end + 4])
        elif kind == b"eXIf":
            orientation = tiff.exif_orientation(data[position + 8 : end])
        elif kind == b"fdAT":  # a later frame of an animation
            raise _SeveralError
        if kind == b"tRNS" and data[25] == 0:  # a grey level, which OpenCV passes over
            bits = data[24]  # and it spreads fewer than 8 over 0..255
            transparent = int.from_bytes(data[position + 8 : end]) * max(1, 255 // max(1, (1 << bits) - 1))
        position = end + 4
    _refuse_if(data.startswith(data[:8], position))
    array = opencv.decode(b"".join(kept))
    if transparent is not None and array.ndim == 2:
        array = np.dstack([array] * 3 + [(array != transparent) * array.dtype.type(np.iinfo(array.dtype).max)])
    return Pixels.filling_its_type(array), orientation


def _jpeg(data: bytes, warn: Warn) -> Decoded:
    _refuse_if(jpeg.has_more_pictures(data))
    array, orientation = jpeg.decode(data, warn)
    return Pixels.filling_its_type(array), orientation


def _tiff(data: bytes, warn: Warn) -> Decoded:
    _refuse_if(tiff.has_more_pages(data))
    return tiff.decode(data)


def _bmp(data: bytes, warn: Warn) -> Decoded:
    length = int.from_bytes(data[2:6], "little")
    _refuse_if(length > 0 and data.startswith(data[:6], length))
    return Pixels.filling_its_type(opencv.decode(data)), Orientation()


def _webp(data: bytes, warn: Warn) -> Decoded:
    """It has no checksum. But a decoder that damage leads astray runs out of data, or leaves some over."""
    position, end, chunks = 12, 8 + int.from_bytes(data[4:8], "little"), {}
    if len(data) < end:
        raise ValueError("cut short")
    while position + 8 <= end:
        kind, length = struct.unpack_from("<4sI", data, position)
        chunks[kind] = data[position + 8 : position + 8 + length]
        position += 8 + length + length % 2
    _refuse_if(b"ANMF" in chunks or data.startswith(b"RIFF", end))
    array = opencv.decode(data)
    kind = b"VP8L" if b"VP8L" in chunks else b"VP8 "
    if _ends_early(kind, chunks[kind].rstrip(b"\0")):
        raise InputError("it is a corrupt WEBP file: its picture ends before its data does.")
    return Pixels.filling_its_type(array), tiff.exif_orientation(chunks.get(b"EXIF", b""))


def _ends_early(kind: bytes, coded: bytes) -> bool:
    length = max(0, len(coded) - _WEBP_SLACK[kind]) // 2 * 2
    with suppress(ValueError):
        opencv.decode(struct.pack("<4sI4s4sI", b"RIFF", 12 + length, b"WEBP", kind, length) + coded[:length])
        return True
    return False


def _pnm(data: bytes, warn: Warn) -> Decoded:
    stored = layout("pnm", in_memory(data))
    if data[1:2] in b"23":  # as text, which OpenCV stretches over 8 bits but not over 16
        return Pixels(opencv.decode(data), max(255, stored.peak or 0)), Orientation()
    _refuse_if(data.startswith(data[:3], stored.start + math.prod(stored.shape) * stored.dtype.itemsize))
    return Pixels(_samples(data, stored), stored.peak), Orientation()


def _pfm(data: bytes, warn: Warn) -> Decoded:
    return Pixels(_samples(data, layout("pfm", in_memory(data)))[::-1]), Orientation()  # bottom row first


def _npy(data: bytes, warn: Warn) -> Decoded:
    return Pixels(_samples(data, layout("npy", in_memory(data)))), Orientation()


def _samples(data: bytes, stored: Layout) -> Array:
    """One blank ends a header. Where the length leaves room, so does a line end as Windows has it, or after spaces."""
    start, count = stored.start, math.prod(stored.shape)
    needed = count * stored.dtype.itemsize
    line_end = data.find(b"\n", start - 1, start + 16) + 1
    if start < line_end <= len(data) - needed and data[start:line_end].isspace():
        start = line_end
    if len(data) < start + needed or data[start + needed : start + needed + 4096].strip():
        raise InputError(
            f"it is cut short or corrupt: it has {len(data) - start:,} bytes of samples, "
            f"where its header asks for {needed:,}."
        )
    samples = np.frombuffer(data, stored.dtype, count, start)
    return samples.reshape(stored.shape, order="F" if stored.fortran_order else "C")


_DECODERS: dict[str, Callable[[bytes, Warn], Decoded]] = {
    "png": _png,
    "jpeg": _jpeg,
    "bmp": _bmp,
    "tiff": _tiff,
    "webp": _webp,
    "pnm": _pnm,
    "pfm": _pfm,
    "npy": _npy,
}
