"""JPEG, through a binding that passes on what libjpeg finds wrong. OpenCV lets it print that, and carries on."""

import re
import struct
from collections.abc import Iterator

import numpy as np

from fvvqa.errors import InputError
from fvvqa.media import opencv
from fvvqa.media.arrays import Warn
from fvvqa.media.colour import Array
from fvvqa.media.orientation import Orientation
from fvvqa.media.streams import ReadAt, in_memory
from fvvqa.media.tiff import exif_orientation

_JFIF, _EXIF, _ADOBE, _SCAN, _END = 0xE0, 0xE1, 0xEE, 0xDA, b"\xff\xd9"
_FRAMES = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
_MARKER = re.compile(rb"\xff[\xc0-\xfe]")
_STRAY_BYTES = 8  # as some cameras leave after their data


def size(read_at: ReadAt) -> tuple[int, int]:
    start = next(start for marker, start, _ in _segments(read_at) if marker in _FRAMES)
    height, width = struct.unpack(">HH", read_at(start + 5, 4))
    return width, height


def has_more_pictures(data: bytes) -> bool:
    """As in Motion JPEG. Those of a multi-picture object are previews and gain maps."""
    *_, (_, _, scan) = _segments(in_memory(data))
    return data.startswith(data[:11], data.index(_END, scan) + 2) and b"MPF\0" not in data[:scan]


def decode(data: bytes, warn: Warn) -> tuple[Array, Orientation]:
    """libjpeg gets only the segments that bear on the pixels, so that it has nothing else to complain of."""
    kept, orientation = [data[:2]], Orientation()
    for marker, start, end in _segments(in_memory(data)):
        segment = data[start : None if marker == _SCAN else end]
        if marker == _EXIF and segment.startswith(b"Exif\0\0", 4):
            orientation = exif_orientation(segment[4:])
        elif marker == _JFIF and segment.startswith(b"JFIF\0", 4):
            kept.append(segment[:9] + b"\1" + segment[10:])  # its version, which some writers get wrong
        elif marker < _JFIF or marker == _ADOBE:
            kept.append(segment)
    return _pixels(b"".join(kept), warn), orientation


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


def _pixels(data: bytes, warn: Warn) -> Array:
    import simplejpeg

    try:
        space = "GRAY" if simplejpeg.decode_jpeg_header(data)[2] == "Gray" else "RGB"
    except (ValueError, KeyError):  # a rare subsampling or precision
        return opencv.decode(data)
    try:
        return np.asarray(simplejpeg.decode_jpeg(data, space))
    except ValueError as error:
        complaint = str(error)
    stray = re.search(r"(\d+) extraneous bytes before marker 0xd9", complaint)
    padded = stray and (int(stray[1]) <= _STRAY_BYTES or bytes(int(stray[1])) + _END in data)
    if complaint.startswith(("Corrupt", "Premature")) and not padded:
        raise InputError(f"it is a corrupt JPEG file ({complaint.rpartition(': ')[2]}).")
    picture = simplejpeg.decode_jpeg(data, space, strict=False)
    warn(f"it may be damaged: libjpeg reports {complaint.rpartition(': ')[2]}.")
    return np.asarray(picture)
