"""JPEG, through libjpeg-turbo. imagecodecs has the rarer variants."""

import re
import struct
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from fvvqa.media.decoded import Decoded, Pixels, Request
from fvvqa.media.decoding import density, exif, libjpeg
from fvvqa.media.decoding.refusals import SeveralPicturesError, unsupported
from fvvqa.media.facts import Facts
from fvvqa.media.io.streams import ReadAt, in_memory
from fvvqa.media.meaning import colour_tags
from fvvqa.media.meaning.orientation import Orientation

_JFIF, _APP1, _APP2, _ADOBE, _SCAN, _END = 0xE0, 0xE1, 0xE2, 0xEE, 0xDA, b"\xff\xd9"
_FRAMES = {0xC0, 0xC1, 0xC2, 0xC3, 0xC9, 0xCA}
_UNREAD_FRAMES = {
    **dict.fromkeys((0xC5, 0xC6, 0xC7, 0xCD, 0xCE, 0xCF, 0xDE), "hierarchical JPEG"),
    0xCB: "lossless JPEG with arithmetic coding",
    0xF7: "JPEG-LS",
}
_LOSSLESS = 0xC3
_MARKER = re.compile(rb"\xff[\xc0-\xfe]")
_PICTURE_COUNT, _PICTURE_LIST, _VIEW = 0xB001, 0xB002, 2  # in a multi-picture object


def size(read_at: ReadAt) -> tuple[int, int]:
    _, _, height, width, _ = _frame_header(read_at)
    if not height:
        raise unsupported("JPEG that states its height only after its pixels")
    return width, height


def decode(data: bytes, request: Request, facts: Facts) -> Decoded:
    """libjpeg gets only the segments that bear on the pixels, so that it has nothing else to complain of."""
    kept, profile, orientation, aspect, index = [data[:2]], [], Orientation(), None, b""
    for marker, start, end in _segments(in_memory(data)):
        segment = data[start : None if marker == _SCAN else end]
        if marker == _APP1 and segment.startswith(b"Exif\0\0", 4):
            orientation = exif.orientation(segment[4:])
        elif marker == _APP2 and segment.startswith(b"ICC_PROFILE\0", 4):
            profile.append(segment[16:])  # its number, their count, and the part
        elif marker == _APP2 and segment.startswith(b"MPF\0", 4):
            index = segment[8:]
        elif marker == _JFIF and segment.startswith(b"JFIF\0", 4):
            kept.append(segment[:9] + b"\1" + segment[10:])  # its version, which some writers get wrong
            aspect = density.pixel_aspect(int.from_bytes(segment[12:14]), int.from_bytes(segment[14:16]))
        elif marker < _JFIF or marker == _ADOBE:
            kept.append(segment)
    if data.startswith(data[:11], data.index(_END, end) + 2) and not index:  # as in Motion JPEG
        raise SeveralPicturesError
    if (views := _views(index)) > 1:
        facts.warn(f"it holds {views} views, and only the first was read.")
    tags = colour_tags.of_icc(b"".join(part[2:] for part in sorted(profile)))
    return Decoded(_pixels(b"".join(kept), facts), tags._replace(orientation=orientation, pixel_aspect=aspect))


def _segments(read_at: ReadAt) -> Iterator[tuple[int, int, int]]:
    """The marker, start and end of each, up to the header of the first scan."""
    position, marker = 2, 0
    while marker != _SCAN:
        if not (found := _MARKER.search(ahead := read_at(position, 4096))):
            raise ValueError("no marker")
        marker, length = struct.unpack_from(">BH", ahead, found.start() + 1)
        start = position + found.start()
        position = start + 2 + length
        yield marker, start, position


def _frame_header(read_at: ReadAt) -> tuple[int, ...]:
    """Its marker, bits, height, width and number of components."""
    for marker, start, _ in _segments(read_at):
        if marker in _UNREAD_FRAMES:
            raise unsupported(_UNREAD_FRAMES[marker])
        if marker in _FRAMES:
            return marker, *struct.unpack(">BHHB", read_at(start + 4, 6))
    raise ValueError("no frame")


def _views(index: bytes) -> int:
    """Those pictures of a multi-picture object that are neither previews nor gain maps."""
    with suppress(struct.error, KeyError):
        tags = exif.first_directory(in_memory(index))
        entries = index[tags[_PICTURE_LIST] :][: 16 * tags[_PICTURE_COUNT]]
        kinds = struct.iter_unpack("<I12x" if index.startswith(b"II") else ">I12x", entries)
        return sum(kind >> 16 & 0xFF == _VIEW for (kind,) in kinds)
    return 0


def _pixels(data: bytes, facts: Facts) -> Pixels:
    marker, bits, _, _, components = _frame_header(in_memory(data))
    if components not in (1, 3, 4):
        raise unsupported(f"JPEG with {components} components")
    if bits == 8 and marker != _LOSSLESS and libjpeg.is_common(data):
        return Pixels(libjpeg.decode(data, "GRAY" if components == 1 else "RGB", facts), 255)

    import imagecodecs

    array = imagecodecs.jpeg8_decode(data)
    peak = (1 << bits) - 1
    if components == 4:  # inks, which Adobe stores inverted
        array = (array[..., :3].astype(np.uint32) * array[..., 3:] // peak).astype(array.dtype)
    return Pixels(array, peak)
