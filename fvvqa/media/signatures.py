"""What a container's own structure says: what it is, how long it must be, and whether it holds together.

FFmpeg reads a truncated file as a shorter one, and skips a damaged stretch of Matroska, without an error.
"""

import re
import struct
from collections.abc import Callable, Generator

from fvvqa.errors import InputError
from fvvqa.media.streams import Stream

ReadAt = Callable[[int, int], bytes]  # (offset, count)
# Yields offsets that never fall, is sent the _HEADER bytes at each (fewer at the end), and returns a length.
Walk = Generator[int, bytes, int]

_HEADER = 32

_MP4_BOXES = (b"ftyp", b"moov", b"styp")
_MATROSKA = b"\x1a\x45\xdf\xa3"
_MXF = b"\x06\x0e\x2b\x34\x02\x05\x01\x01"
_TRANSPORT_STREAM = re.compile(rb"G@(\0[\x10-\x1f]\0\0\xb0|\x11[\x10-\x1f]\0B\xf0)")  # its PAT or SDT comes first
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
    if head.startswith(b"FLV\1") and head[5:9] == b"\0\0\0\x09":
        return "FLV"
    if head.startswith(_MXF):
        return "MXF"
    if _TRANSPORT_STREAM.match(head):
        return "TS"
    return None


def check_whole(length: int, read_at: ReadAt) -> None:
    """Follow the lengths that a file declares."""
    walk = _declared_length()
    offset = next(walk)
    try:
        while True:
            offset = walk.send(read_at(offset, _HEADER) if offset < length else b"")
    except StopIteration as end:
        _check_length(read_at(0, _HEADER), length, end.value)


class FollowedPipe:
    """A file object that follows the lengths that a pipe declares, as its bytes go by."""

    def __init__(self, stream: Stream) -> None:
        self.name, self._stream, self._head = stream.name, stream, stream.peek(_HEADER)
        self._walk = _declared_length()
        self._wanted = next(self._walk)
        self._recent = b""
        self._outcome: int | InputError | None = None

    def read(self, count: int) -> bytes:
        data = self._stream.read(count)
        self._recent = self._recent[-_HEADER:] + data
        end = self._stream.position
        while self._outcome is None and (not data or self._wanted + _HEADER <= end):
            start = self._wanted - (end - len(self._recent))
            try:
                self._wanted = self._walk.send(self._recent[start : start + _HEADER])
            except StopIteration as stop:
                self._outcome = stop.value
            except InputError as error:  # not for FFmpeg's callback to see
                self._outcome = error
        return data

    def check_whole(self) -> None:
        """Reads to the end."""
        while self.read(1 << 16):
            pass
        if isinstance(self._outcome, InputError):
            raise self._outcome
        _check_length(self._head, self._stream.position, self._outcome or 0)


def _check_length(head: bytes, length: int, declared: int) -> None:
    if container_of(head) == "TS" and length % 188 and length % 204:
        raise InputError("it is cut short: it ends inside a packet.")
    if length < declared:
        raise InputError(f"it is cut short: it has {length:,} of the {declared:,} bytes that it declares.")


def _declared_length() -> Walk:
    head = yield 0
    match container_of(head):
        case "MP4":
            return (yield from _chain_end(_box_length))
        case "AVI":
            return (yield from _chain_end(_riff_length))
        case "FLV":
            return (yield from _chain_end(_flv_tag_length, start=int.from_bytes(head[5:9]) + 4))
        case "MXF":
            return (yield from _chain_end(_klv_length))
        case "Matroska":
            return (yield from _matroska_end())
    return 0


def _chain_end(length_of: Callable[[bytes], int], start: int = 0) -> Walk:
    end = start
    while len(header := (yield end)) >= 8 and (step := length_of(header)) >= 8:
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


def _flv_tag_length(header: bytes) -> int:
    audio_video_or_script = header[0] in (8, 9, 18)
    return 15 + int.from_bytes(header[1:4]) if audio_video_or_script else 0


def _klv_length(header: bytes) -> int:
    if not header.startswith(_MXF[:4]):
        return 0
    if len(header) < 17 or header[16] < 0x80:
        return 17 + int.from_bytes(header[16:17])
    width = header[16] - 0x80
    return 17 + width + int.from_bytes(header[17 : 17 + width])


def _matroska_end() -> Walk:
    """Steps from element to element, and into the segment and its clusters, whose lengths may be left open."""
    position, segment_end = 0, None
    while (segment_end is None or position < segment_end) and (header := (yield position)):
        id_width = 9 - header[0].bit_length()
        width = 9 - header[id_width].bit_length() if id_width < len(header) else 1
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
