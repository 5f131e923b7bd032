"""The directory of tags that EXIF, multi-picture JPEG and TIFF's header share."""

import struct

from fvvqa.media.io.streams import ReadAt, in_memory
from fvvqa.media.meaning.orientation import Orientation

_ORIENTATION = 274
_INTEGERS = {1: "B", 3: "H", 4: "I", 8: "h", 9: "i", 16: "Q"}


def first_directory(read_at: ReadAt) -> dict[int, int]:
    """Each tag's number: its value if that is one integer, and else the offset of its values."""
    head = read_at(0, 16)
    order, big = "<" if head.startswith(b"II") else ">", b"+" in head[2:4]
    word, count = "IQ"[big], struct.Struct(order + "HQ"[big])
    entry = struct.Struct(order + ("HHI4s", "HHQ8s")[big])
    (start,) = struct.unpack_from(order + word, head, 8 if big else 4)
    table = read_at(start + count.size, min(count.unpack(read_at(start, count.size))[0], 0xFFFF) * entry.size)
    return {
        tag: struct.unpack_from(order + (_INTEGERS.get(kind, word) if length == 1 else word), stored)[0]
        for tag, kind, length, stored in entry.iter_unpack(table)
    }


def orientation(exif: bytes) -> Orientation:
    try:
        return Orientation.of_exif(first_directory(in_memory(exif.removeprefix(b"Exif\0\0"))).get(_ORIENTATION, 1))
    except struct.error:  # viewers pass over broken metadata too
        return Orientation()
