"""PNG, through libpng."""

import struct
import zlib
from contextlib import suppress
from fractions import Fraction

import imagecodecs

from fvvqa._typing import Array
from fvvqa.media.decoded import Decoded, Pixels, Request
from fvvqa.media.decoding import density, exif
from fvvqa.media.decoding.refusals import SeveralPicturesError, unsupported
from fvvqa.media.facts import Facts
from fvvqa.media.io.streams import ReadAt
from fvvqa.media.meaning import colour_tags
from fvvqa.media.meaning.tags import Tags

_OF_PIXELS = b"IHDR", b"PLTE", b"tRNS", b"IDAT", b"IEND"
_LONGEST_PROFILE = 1 << 22


def size(read_at: ReadAt) -> tuple[int, int]:
    kind, width, height = struct.unpack(">4sII", read_at(12, 12))
    if kind == b"CgBI":
        raise unsupported("PNG as Apple's tools rewrite it")
    return width, height


def decode(data: bytes, request: Request, facts: Facts) -> Decoded:
    """libpng gets only the chunks that bear on the pixels, so that it neither applies a curve nor minds the others."""
    view, position, kind = memoryview(data), 8, b""
    kept, others = [view[:8]], {}
    while kind != b"IEND":
        length, kind = struct.unpack_from(">I4s", data, position)
        end = position + 8 + length
        intact = zlib.crc32(view[position + 4 : end]) == struct.unpack_from(">I", data, end)[0]
        if kind in _OF_PIXELS:
            if not intact:
                raise ValueError("wrong checksum")
            kept.append(view[position : end + 4])
        elif kind == b"fdAT":  # a later frame of an animation
            raise SeveralPicturesError
        elif intact:
            others[kind] = data[position + 8 : end]
        position = end + 4
    if data.startswith(data[:8], position):
        raise SeveralPicturesError
    pixels = Pixels.filling_its_type(_grey_alpha_as_rgba(imagecodecs.png_decode(b"".join(kept))))
    tags = _colours(others)._replace(orientation=exif.orientation(others.get(b"eXIf", b"")))
    narrow = others.get(b"cICP", b"")[3:] == b"\0"
    return Decoded(pixels._replace(full_range=not narrow), tags._replace(pixel_aspect=_pixel_aspect(others)))


def _grey_alpha_as_rgba(array: Array) -> Array:
    return array[..., [0, 0, 0, 1]] if array.shape[2:] == (2,) else array


def _colours(chunks: dict[bytes, bytes]) -> Tags:
    """In the order of precedence of PNG's third edition."""
    if len(codes := chunks.get(b"cICP", b"")) == 4:
        return colour_tags.of_codes(codes[0], codes[1])
    with suppress(KeyError, zlib.error):
        profile = zlib.decompressobj().decompress(chunks[b"iCCP"].partition(b"\0")[2][1:], _LONGEST_PROFILE)
        if (tags := colour_tags.of_icc(profile)) != Tags():
            return tags
    if b"sRGB" in chunks:
        return Tags("srgb", "bt709")
    transfer = primaries = None
    if gamma := int.from_bytes(chunks.get(b"gAMA", b"")[:4]):
        transfer = colour_tags.power_law(100_000 / gamma)
    if len(chunks.get(b"cHRM", b"")) == 32:
        white_first = [value / 100_000 for value in struct.unpack(">8i", chunks[b"cHRM"])]
        primaries = colour_tags.primaries(white_first[2:] + white_first[:2])
    return Tags(transfer, primaries)


def _pixel_aspect(chunks: dict[bytes, bytes]) -> Fraction | None:
    stated = chunks.get(b"pHYs", b"")
    return density.pixel_aspect(int.from_bytes(stated[:4]), int.from_bytes(stated[4:8]))
