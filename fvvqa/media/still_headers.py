"""A still's format and size, from as few of its bytes as tell them. Decoders allocate before they can be asked."""

import io
import re
import struct
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fvvqa.errors import InputError
from fvvqa.media import jpeg, tiff
from fvvqa.media.arrays import picture_shape
from fvvqa.media.streams import ReadAt

_SIGNATURES = {
    "png": rb"\x89PNG\r\n\x1a\n",
    "jpeg": rb"\xff\xd8\xff[\xc0-\xfe]",
    "bmp": rb"BM.{12}[\x0c\x28\x34\x38\x40\x6c\x7c]\0\0\0",
    "tiff": rb"II\*\0|MM\0\*|II\+\0\x08\0\0\0|MM\0\+\0\x08\0\0",
    "webp": rb"RIFF....WEBP",
    "pnm": rb"P[2356](?:\s+[#\d]|#[ -~]*[\r\n])",
    "pfm": rb"P[Ff]\s+\d+\s",
    "npy": rb"\x93NUMPY",
}
SIGNATURE_BYTES = 32

_PNM = re.compile(rb"P." + rb"(?:\s|#[^\r\n]*[\r\n])+(\d{1,18})" * 3 + rb"\s")
_PFM = re.compile(rb"P([Ff])\s+(\d+)\s+(\d+)\s+([-+]?[\d.]+(?:[eE][-+]?\d+)?)\s")
_LONGEST_HEADER = 1 << 14
# The width and the height, and their byte order unless they are text.
_SIZES_FOR_FFMPEG: list[tuple[bytes, Any]] = [
    (rb"qoif(.{4})(.{4})", "big"),
    (rb"GIF8[79]a(..)(..)", "little"),
    (rb"SDPX.{768}(.{4})(.{4})", "big"),
    (rb"XPDS.{768}(.{4})(.{4})", "little"),
    (rb"\x01\xda[\0\x01][\x01\x02]..(..)(..)", "big"),  # SGI
    (rb"(?:\0\0\0\x0cjP.*?)?\xff\x4f\xff\x51.{4}(.{4})(.{4})", "big"),  # JPEG 2000
    (rb"P[14]\s+(\d{1,18})\s+(\d{1,18})", None),
    (rb"P7\s.*?WIDTH\s+(\d{1,18}).*?HEIGHT\s+(\d{1,18})", None),
]


class Layout(NamedTuple):
    """Of samples that follow a header, uncompressed."""

    start: int
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    peak: int | None = None
    fortran_order: bool = False


def still_format(head: bytes) -> str | None:
    return next((name for name, pattern in _SIGNATURES.items() if re.match(pattern, head, re.DOTALL)), None)


def stated_size(name: str, read_at: ReadAt) -> tuple[int, int]:
    if name == "jpeg":
        return jpeg.size(read_at)
    if name == "tiff":
        return tiff.Directory(read_at).size
    if name in _LAYOUTS:
        height, width, _ = picture_shape(layout(name, read_at).shape)
        return width, height
    head = read_at(0, SIGNATURE_BYTES)
    if name == "webp":
        return _webp_size(head)
    if name == "png":
        width, height = struct.unpack_from(">II", head, 16)
    else:
        width, height = struct.unpack_from("<HH" if head[14] == 12 else "<ii", head, 18)
    return width, abs(height)  # BMP's sign says which row is first


def size_for_ffmpeg(head: bytes, suffix: str) -> tuple[int, int] | None:
    """Of the stills that FFmpeg decodes. It takes a whole file in before it looks at the header."""
    for pattern, order in _SIZES_FOR_FFMPEG:
        if match := re.match(pattern, head, re.DOTALL):
            width, height = (int.from_bytes(side, order) if order else int(side) for side in match.groups())
            return width, height
    if window := re.match(rb"v/1\x01.*?dataWindow\0box2i\0.{4}(.{16})", head, re.DOTALL):  # OpenEXR
        left, top, right, bottom = struct.unpack("<4i", window[1])
        return right - left + 1, bottom - top + 1
    if suffix == ".tga":  # it has no signature
        return int.from_bytes(head[12:14], "little"), int.from_bytes(head[14:16], "little")
    return None


def layout(name: str, read_at: ReadAt) -> Layout:
    return _LAYOUTS[name](read_at(0, _LONGEST_HEADER))


def _webp_size(head: bytes) -> tuple[int, int]:
    if head[12:16] == b"VP8 ":
        width, height = struct.unpack_from("<HH", head, 26)
        return width & 0x3FFF, height & 0x3FFF
    if head[12:16] == b"VP8L":
        (sides,) = struct.unpack_from("<I", head, 21)
        return (sides & 0x3FFF) + 1, (sides >> 14 & 0x3FFF) + 1
    return int.from_bytes(head[24:27], "little") + 1, int.from_bytes(head[27:30], "little") + 1


def _pnm(head: bytes) -> Layout:
    if not ((fields := _PNM.match(head)) and 0 < int(fields[3]) < 1 << 16):
        raise InputError("its PNM header is corrupt.")
    width, height, peak = map(int, fields.groups())
    shape = height, width, 3 if head[1:2] in b"36" else 1
    return Layout(fields.end(), shape, np.dtype(">u2" if peak > 255 else "u1"), peak)


def _pfm(head: bytes) -> Layout:
    """The scale's sign gives the byte order; its magnitude is not applied."""
    if not (fields := _PFM.match(head[:256])):
        raise InputError("its PFM header is corrupt.")
    shape = int(fields[3]), int(fields[2]), 3 if fields[1] == b"F" else 1
    return Layout(fields.end(), shape, np.dtype("<f4" if fields[4].startswith(b"-") else ">f4"))


def _npy(head: bytes) -> Layout:
    file = io.BytesIO(head)
    try:
        old = np.lib.format.read_magic(file) == (1, 0)
        read = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
        shape, fortran_order, dtype = read(file)
    except Exception as error:  # NumPy's parser lets the errors of Python's own escape
        raise InputError("its .npy header is corrupt.") from error
    if dtype.kind not in "buif" or len(shape) not in (2, 3):
        raise InputError(f"a .npy file must hold one picture of numbers, not {dtype} of shape {shape}.")
    return Layout(file.tell(), shape, dtype, fortran_order=fortran_order)


_LAYOUTS: dict[str, Callable[[bytes], Layout]] = {"pnm": _pnm, "pfm": _pfm, "npy": _npy}
