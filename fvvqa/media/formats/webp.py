"""WebP, through libwebp."""

import struct

import imagecodecs

from fvvqa.errors import InputError
from fvvqa.media.decoded import Decoded, Pixels, Request
from fvvqa.media.decoding import exif
from fvvqa.media.decoding.refusals import SeveralPicturesError
from fvvqa.media.facts import Facts
from fvvqa.media.io.streams import ReadAt
from fvvqa.media.meaning import colour_tags

_SLACK = {b"VP8L": 2, b"VP8 ": 16}  # more bytes than an encoder leaves unused
_SHORTEST = 32  # a flat picture is all header, and whatever is cut from that reads as zeros


def size(read_at: ReadAt) -> tuple[int, int]:
    head = read_at(0, 30)
    if head[12:16] == b"VP8 ":
        width, height = struct.unpack_from("<HH", head, 26)
        return width & 0x3FFF, height & 0x3FFF
    if head[12:16] == b"VP8L":
        (sides,) = struct.unpack_from("<I", head, 21)
        return (sides & 0x3FFF) + 1, (sides >> 14 & 0x3FFF) + 1
    return int.from_bytes(head[24:27], "little") + 1, int.from_bytes(head[27:30], "little") + 1


def decode(data: bytes, request: Request, facts: Facts) -> Decoded:
    """It has no checksum. But a decoder that damage leads astray runs out of data, or leaves some over."""
    position, end, chunks = 12, 8 + int.from_bytes(data[4:8], "little"), {}
    if len(data) < end:
        raise ValueError("cut short")
    while position + 8 <= end:
        kind, length = struct.unpack_from("<4sI", data, position)
        if kind == b"ANMF" and kind in chunks:
            raise SeveralPicturesError
        chunks[kind] = data[position + 8 : position + 8 + length]
        position += 8 + length + length % 2
    if data.startswith(b"RIFF", end):
        raise SeveralPicturesError
    array = imagecodecs.webp_decode(data)
    if any(_ends_early(kind, chunks[kind].rstrip(b"\0")) for kind in _SLACK.keys() & chunks):
        raise InputError("it is a corrupt WEBP file: its picture ends before its data does.")
    tags = colour_tags.of_icc(chunks.get(b"ICCP", b""))
    return Decoded(Pixels(array, 255), tags._replace(orientation=exif.orientation(chunks.get(b"EXIF", b""))))


def _ends_early(kind: bytes, coded: bytes) -> bool:
    if (length := (len(coded) - _SLACK[kind]) // 2 * 2) < _SHORTEST:
        return False
    try:
        imagecodecs.webp_decode(struct.pack("<4sI4s4sI", b"RIFF", 12 + length, b"WEBP", kind, length) + coded[:length])
    except (imagecodecs.WebpError, ValueError, IndexError):
        return False
    return True
