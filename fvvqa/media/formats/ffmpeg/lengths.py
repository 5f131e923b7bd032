"""What a container's own structure says: how long it must be, and whether it holds together.

FFmpeg reads a truncated file as a shorter one, and skips a damaged stretch of Matroska, without an error.
"""

import struct
from collections.abc import Callable, Generator

from fvvqa.errors import InputError
from fvvqa.media.io.signatures import ASF_HEADER, MXF_KEY, container_of
from fvvqa.media.io.streams import ReadAt, Stream

# Yields offsets that never fall, is sent the _HEADER bytes at each (fewer at the end), and returns a length.
Walk = Generator[int, bytes, int]

_HEADER = 288  # Ogg's is the longest

_SEGMENT, _CLUSTER = b"\x18\x53\x80\x67", b"\x1f\x43\xb6\x75"
_ASF_DATA = b"\x36\x26\xb2\x75\x8e\x66\xcf\x11"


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
    packet_lengths = {"TS": (188, 204), "M2TS": (192,)}.get(container_of(head) or "", (1,))
    if all(length % packet for packet in packet_lengths):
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
        case "IVF":
            return (yield from _chain_end(_ivf_frame_length, start=int.from_bytes(head[6:8], "little")))
        case "WMV":
            return (yield from _chain_end(_asf_length))
        case "MPEG-PS":
            return (yield from _chain_end(_pack_length, least=7))
        case "AV1":
            return (yield from _chain_end(_obu_length, least=2))
        case "Ogg":
            return (yield from _ogg_end())
        case "GIF":
            return (yield from _gif_end(head))
        case "Matroska":
            return (yield from _matroska_end())
    return 0


def _chain_end(length_of: Callable[[bytes], int], start: int = 0, least: int = 8) -> Walk:
    end = start
    while len(header := (yield end)) >= 8 and (step := length_of(header)) >= least:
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
    if not header.startswith(MXF_KEY):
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


def _ivf_frame_length(header: bytes) -> int:
    return 12 + int.from_bytes(header[:4], "little")


def _asf_length(header: bytes) -> int:
    """Of the header and of the data, which is 0 or its own header's alone when streamed."""
    return int.from_bytes(header[16:24], "little") if header.startswith((ASF_HEADER, _ASF_DATA)) else 0


def _pack_length(header: bytes) -> int:
    if not header.startswith(b"\0\0\1") or header[3] < 0xBA:
        return 0
    if header[3] > 0xBA:
        return 6 + int.from_bytes(header[4:6])
    return 14 + (int.from_bytes(header[13:14]) & 7) if header[4] & 0x40 else 12  # MPEG-2's pack header, or MPEG-1's


def _obu_length(header: bytes) -> int:
    if header[0] & 0x83 != 2:  # it does not state its size
        return 0
    start, size = 2 if header[0] & 4 else 1, 0
    for k, byte in enumerate(header[start : start + 8]):
        size |= (byte & 0x7F) << 7 * k
        if byte < 0x80:
            return start + k + 1 + size
    return 0


def _ogg_end() -> Walk:
    """Each stream's last page says that it is."""
    position, flags = 0, 0
    while (header := (yield position)).startswith(b"OggS") and len(header) >= 27:
        position, flags = position + 27 + header[26] + sum(header[27 : 27 + header[26]]), header[5]
    if not flags & 4:
        raise InputError("it is cut short or corrupt: its last page is missing.")
    return position


def _gif_end(head: bytes) -> Walk:
    def palette(flags: bytes) -> int:
        return 3 << (flags[0] & 7) + 1 if flags and flags[0] & 0x80 else 0

    position = 13 + palette(head[10:11])
    while not (block := (yield position)).startswith(b";"):
        if not block.startswith((b"!", b",")):
            raise InputError(f"it is cut short or corrupt at byte {position:,}.")
        position += 2 if block.startswith(b"!") else 11 + palette(block[9:10])
        while length := int.from_bytes((yield position)[:1]):
            position += 1 + length
        position += 1
    return position + 1
