"""What must be known of a still before it is decoded: its size, and that it is whole.

OpenCV allocates before it can be asked, fills a truncated JPEG with grey, and lets libpng print.
"""

import re
import struct
import zlib
from collections.abc import Callable
from dataclasses import dataclass

from fvvqa.errors import InputError


@dataclass
class Header:
    width: int
    height: int
    orientation: int = 1  # EXIF's, where it is left to us to apply
    peak: int | None = None
    several: bool = False
    data: bytes | None = None  # what to decode, if not the whole file
    transparent: int | None = None  # the grey level that a PNG makes transparent, which OpenCV passes over
    premultiplied: bool = False  # the colour comes out of OpenCV already composited on black
    unsupported: str | None = None  # a trait that OpenCV would decode wrongly, without an error


_SIGNATURES = {
    "png": rb"\x89PNG\r\n\x1a\n",
    "jpeg": rb"\xff\xd8\xff[\xc0-\xfe]",
    "bmp": rb"BM.{12}[\x0c\x28\x34\x38\x40\x6c\x7c]\0\0\0",
    "tiff": rb"II\*\0|MM\0\*",
    "webp": rb"RIFF....WEBP",
    "pnm": rb"P[2356]\s+[#\d]",
    "pfm": rb"P[Ff]\s+\d+\s",
    "npy": rb"\x93NUMPY",
}
SIGNATURE_BYTES = 32


def still_format(head: bytes) -> str | None:
    return next((name for name, pattern in _SIGNATURES.items() if re.match(pattern, head, re.DOTALL)), None)


def read_header(name: str, data: bytes) -> Header:
    try:
        return _PARSERS[name](data)
    except (struct.error, LookupError, ValueError) as error:
        raise InputError(f"it is a cut short or corrupt {name.upper()} file.") from error


def _png(data: bytes) -> Header:
    """Checks each chunk, and keeps only those that bear on the pixels."""
    header = Header(*struct.unpack_from(">II", data, 16))
    view, position, kind = memoryview(data), 8, b""
    kept = [view[:8]]
    while kind != b"IEND":
        length, kind = struct.unpack_from(">I4s", data, position)
        end = position + 8 + length
        (checksum,) = struct.unpack_from(">I", data, end)
        if kind in (b"IHDR", b"PLTE", b"tRNS", b"IDAT", b"IEND"):
            if zlib.crc32(view[position + 4 : end]) != checksum:
                raise ValueError("wrong checksum")
            kept.append(view[position : end + 4])
        elif kind == b"eXIf":
            header.orientation = _exif_orientation(data[position + 8 : end])
        if kind == b"tRNS" and data[25] == 0:
            bits = data[24]  # OpenCV spreads fewer than 8 over 0..255
            header.transparent = int.from_bytes(data[position + 8 : end]) * max(1, 255 // ((1 << bits) - 1))
        header.several |= kind == b"acTL"
        position = end + 4
    header.several |= data.startswith(data[:8], position)
    header.data = b"".join(kept)
    return header


def _jpeg(data: bytes) -> Header:
    header, position, marker = Header(0, 0), 2, 0
    while marker != 0xDA:  # the start of the first scan
        position = data.index(b"\xff", position)
        while data[position + 1] == 0xFF:
            position += 1
        marker, length = struct.unpack_from(">BH", data, position + 1)
        if 0xC0 <= marker <= 0xCF and marker not in (0xC4, 0xC8, 0xCC):
            header.height, header.width = struct.unpack_from(">HH", data, position + 5)
        elif marker == 0xE1 and data.startswith(b"Exif\0\0", position + 4):
            header.orientation = _exif_orientation(data[position + 4 : position + 2 + length])
        position += 2 + length
    end = data.index(b"\xff\xd9", position)
    header.several = data.startswith(data[:11], end + 2) and b"MPF\0" not in data[:position]  # Motion JPEG
    return header


def _bmp(data: bytes) -> Header:
    width, height = struct.unpack_from("<hh" if data[14] == 12 else "<ii", data, 18)
    length = int.from_bytes(data[2:6], "little")
    return Header(width, abs(height), several=length > 0 and data.startswith(data[:6], length))


def _tiff(data: bytes) -> Header:
    tags, following = _tiff_directory(data)
    more_pages = following > 0 and not _tiff_directory(data, following)[0].get(254, 0) & 1  # and not a thumbnail
    header = Header(tags[256], tags[257], several=more_pages)
    deep, samples, alpha = tags.get(258, 1) > 8, tags.get(277, 1), tags.get(338)
    # OpenCV reads 8 bits through libtiff's RGBA interface, which multiplies a straight alpha in.
    header.premultiplied = alpha == 1 or (alpha == 2 and not deep)
    if samples == 2:
        header.unsupported = "grey with alpha"
    elif deep and samples > 1 and tags.get(284) == 2:
        header.unsupported = "more than 8 bits in separate planes"
    elif deep and tags.get(262) == 0:
        header.unsupported = "more than 8 bits with 0 as white"
    return header


def _webp(data: bytes) -> Header:
    if len(data) < 8 + int.from_bytes(data[4:8], "little"):
        raise ValueError("cut short")
    if data[12:16] == b"VP8 ":
        return Header(*(side & 0x3FFF for side in struct.unpack_from("<HH", data, 26)))
    if data[12:16] == b"VP8L":
        (sides,) = struct.unpack_from("<I", data, 21)
        return Header((sides & 0x3FFF) + 1, (sides >> 14 & 0x3FFF) + 1)
    width, height = (int.from_bytes(data[k : k + 3], "little") + 1 for k in (24, 27))
    header = Header(width, height, several=bool(data[20] & 2))
    if data[20] & 8:
        header.orientation = _exif_orientation(data[data.rfind(b"EXIF") + 8 :])
    return header


def _pnm(data: bytes) -> Header:
    if not (fields := re.match(rb"P." + rb"(?:\s|#[^\r\n]*[\r\n])+(\d+)" * 3, data[:4096])):
        raise ValueError("no header")
    width, height, peak = map(int, fields.groups())
    binary = data[1:2] in b"56"
    end = fields.end() + 1 + width * height * (3 if data[1:2] == b"6" else 1) * (2 if peak > 255 else 1)
    several = binary and data.startswith(data[:3], end)
    return Header(width, height, peak=peak if peak > 255 or binary else None, several=several)


def _tiff_directory(data: bytes, start: int = 0) -> tuple[dict[int, int], int]:
    """The first integer of each tag that holds some, and where the next directory starts."""
    order = "<" if data.startswith(b"II") else ">"
    start = start or struct.unpack_from(order + "I", data, 4)[0]
    (count,) = struct.unpack_from(order + "H", data, start)
    end = start + 2 + 12 * count
    tags = {}
    for tag, kind, length, value in struct.iter_unpack(order + "HHI4s", data[start + 2 : end]):
        if length and (width := {3: 2, 4: 4}.get(kind)):
            if length * width > 4:  # too long for the entry, which points to it
                (offset,) = struct.unpack(order + "I", value)
                value = data[offset : offset + width]
            tags[tag] = int.from_bytes(value[:width], "little" if order == "<" else "big")
    return tags, int.from_bytes(data[end : end + 4], "little" if order == "<" else "big")


def _exif_orientation(exif: bytes) -> int:
    try:
        return _tiff_directory(exif.removeprefix(b"Exif\0\0"))[0].get(274, 1)
    except struct.error:  # viewers pass over broken metadata too
        return 1


_PARSERS: dict[str, Callable[[bytes], Header]] = {
    "png": _png,
    "jpeg": _jpeg,
    "bmp": _bmp,
    "tiff": _tiff,
    "webp": _webp,
    "pnm": _pnm,
}
