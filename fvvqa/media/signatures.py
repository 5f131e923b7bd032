"""What a container's own structure says: what it is, how long it must be, and whether it holds together.

FFmpeg reads a truncated file as a shorter one, and skips a damaged stretch of Matroska, without an error.
"""

import struct
from collections.abc import Callable

from fvvqa.errors import InputError

ReadAt = Callable[[int, int], bytes]  # (offset, count)

_MP4_BOXES = (b"ftyp", b"moov", b"styp")
_MATROSKA = b"\x1a\x45\xdf\xa3"
_SEGMENT, _CLUSTER = b"\x18\x53\x80\x67", b"\x1f\x43\xb6\x75"


def container_of(head: bytes) -> str | None:
    """The name of a container whose signature is too long for raw video to have by chance."""
    if head[4:8] in _MP4_BOXES and head[0] == 0:
        return "MP4"
    if head.startswith(_MATROSKA):
        return "Matroska"
    if head.startswith(b"RIFF") and head[8:12] == b"AVI ":
        return "AVI"
    if head.startswith(b"nut/multimedia"):
        return "NUT"
    if head.startswith(b"DKIF\0\0"):
        return "IVF"
    return None


def check_whole(length: int, read_at: ReadAt) -> None:
    """Follow the lengths that a container declares, as far as `read_at` gives bytes."""
    match container_of(read_at(0, 16)):
        case "MP4":
            declared = _chain_end(read_at, length, _box_length)
        case "AVI":
            declared = _chain_end(read_at, length, _riff_length)
        case "Matroska":
            declared = _matroska_end(read_at, length)
        case _:
            return
    if length < declared:
        raise InputError(f"it is cut short: it has {length:,} of the {declared:,} bytes that it declares.")


def _chain_end(read_at: ReadAt, length: int, length_of: Callable[[bytes], int]) -> int:
    end = 0
    while end < length and len(header := read_at(end, 16)) >= 8 and (step := length_of(header)) >= 8:
        end += step
    return end


def _box_length(header: bytes) -> int:
    length = int.from_bytes(header[:4])
    if not header[4:8].isalnum():  # something else has been appended
        return 0
    return int.from_bytes(header[8:16]) if length == 1 else length


def _riff_length(header: bytes) -> int:
    tag, length = struct.unpack("<4sI", header[:8])
    return 8 + length if tag == b"RIFF" and length not in (0, 0xFFFFFFFF) else 0  # those mean "streamed"


def _matroska_end(read_at: ReadAt, length: int) -> int:
    """Steps from element to element, and into the segment and its clusters, whose lengths may be left open."""
    position, segment_end = 0, None
    while position < min(length, segment_end or length) and len(header := read_at(position, 12)) > 1:
        id_width = 9 - header[0].bit_length()
        width = 9 - header[min(id_width, len(header) - 1)].bit_length()
        if id_width + width > len(header) and len(header) < 12:
            break
        if id_width > 4 or width > 8:
            raise InputError(f"it is corrupt at byte {position:,}.")
        left_open = (1 << 7 * width) - 1
        size = int.from_bytes(header[id_width : id_width + width]) & left_open
        position += id_width + width
        if header.startswith(_SEGMENT) and size != left_open:
            segment_end = position + size
        elif not header.startswith((_SEGMENT, _CLUSTER)):
            position += size
    if segment_end and position > segment_end:
        raise InputError("it is corrupt: its elements overrun their segment.")
    return segment_end or position
