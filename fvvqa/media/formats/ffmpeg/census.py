"""The frames that packets promise, against those that the decoder delivers.

A clip that was cut out of a longer one may begin with pictures that refer to what is gone: those before its first
key frame, and that frame's leading pictures, which are coded after it and shown before. Their loss is no damage.
"""

import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import av

from fvvqa.media.formats.ffmpeg.demuxer import DamageError

# Besides those without inter frames. In others, a packet may rightly say "no picture this time".
_A_FRAME_A_PACKET = {"h264", "hevc", "libdav1d", "mpeg2video", "ffv1"}
_LONGEST_MARKER = 8  # bytes of a packet that only ends a sequence, or holds a place
_LONGEST_DELAY = 256  # packets by which reordering could hold a frame back
_H264_IDR = 5
# After an open key frame, H.264 goes on listing earlier pictures without predicting from them. A cut removes those.
_STALE_LIST = re.compile(r"mmco: unref short|number of reference frames|illegal short term buffer")
_MISSING_REFERENCE = re.compile(r"[Rr]eference picture|co located POCs")
_MALFORMED = re.compile(r"Invalid NAL unit|splitting the input")  # which no cut explains


class _Promise(NamedTuple):
    time: int | None
    opening: bool  # the start of the clip would explain its loss
    binding: bool  # nothing but damage would


class Census:
    """Tell it of each packet before it is decoded, then of each complaint and frame. Raises `DamageError`."""

    def __init__(self, video: Any, warn: Callable[[str], None]) -> None:
        codec = video.codec_context
        self._has_times = not (video.container.format.name == "avi" and codec.has_b_frames)  # FFmpeg guesses those
        self._codec, self._warn = codec.name, warn
        self._strict = codec.name in _A_FRAME_A_PACKET or codec.codec.intra_only
        self._sent = self._received = self._keys = self._unexplained = 0
        self._key_time: int | None = None
        self._awaited: dict[int, _Promise] = {}
        self._excused: dict[int, str] = {}
        self._unusable = 0
        self._starts_between_keys = self._begun = False
        # Of the last packet: it is among the opening pictures; its key frame is no IDR; and the clip enters there.
        self._opening = self._open_key = self._after_cut = False

    @property
    def is_settled(self) -> bool:
        return not self._awaited

    def send(self, packet: Any) -> None:
        """Replaces the packet's time by its number, which its frame will then carry."""
        time = packet.pts if self._has_times else None
        if packet.is_keyframe:
            self._keys, self._key_time = self._keys + 1, time
            self._open_key = self._codec == "h264" and _H264_IDR not in _nal_types(bytes(packet))
            # An edit list enters at a key frame that it hides.
            self._after_cut = self._open_key and (self._keys == 1 or not self._begun or packet.is_discard)
        elif self._sent == 0:
            self._starts_between_keys = True
        timed = time is not None and self._key_time is not None
        leading = time is not None and self._key_time is not None and time < self._key_time
        unplaced = not timed and not packet.is_keyframe and not self._begun
        self._opening = unplaced or (leading and (self._keys == 1 or packet.is_discard))
        hidden = packet.is_discard or (self._codec == "vp8" and not memoryview(packet)[0] & 0x10)
        if not hidden and packet.size > _LONGEST_MARKER:
            self._awaited[self._sent] = _Promise(time, self._opening, self._strict and timed and not leading)
        packet.pts = self._sent
        self._sent += 1

    def judge(self, complaint: str) -> None:
        """Of the last packet."""
        if (self._open_key and _STALE_LIST.search(complaint)) or (
            self._after_cut and _MISSING_REFERENCE.search(complaint)
        ):
            return
        if not self._opening or _MALFORMED.search(complaint):
            raise DamageError(complaint.rstrip(".!"))
        self._excused.setdefault(self._sent - 1, complaint.rstrip(".!"))

    def receive(self, frame: av.VideoFrame) -> bool:
        """Whether the frame is part of the clip."""
        number = next(iter(self._awaited), 0) if frame.pts is None else frame.pts
        promise = self._awaited.pop(number, None)
        opening = promise is not None and promise.opening
        if frame.is_corrupt and opening and self._starts_between_keys:
            self._unusable += 1
            return False
        if frame.is_corrupt:
            raise DamageError("the decoder had to conceal errors")
        if number in self._excused and not self._starts_between_keys:
            raise DamageError(self._excused[number])
        if frame.interlaced_frame and self._codec == "h264" and frame.pts is not None:
            self._awaited.pop(number + 1, None)  # it may be the second field
        if not self._begun and not (opening and self._keys):
            self._begin(frame, promise and promise.time)
        is_key = frame.key_frame and frame.pict_type == av.video.frame.PictureType.I
        self._give_up(before=number if is_key and self._strict else number - _LONGEST_DELAY)
        self._received += 1
        return True

    def finish(self) -> None:
        if not self._received and self._sent:
            raise DamageError(next(iter(self._excused.values()), "no frame of it can be decoded"))
        self._give_up(before=self._sent)
        if self._unexplained:
            self._warn(f"the decoder gave no picture for {self._unexplained} of its {self._sent} frames.")

    def _begin(self, frame: av.VideoFrame, time: int | None) -> None:
        """The opening pictures are shown first, so those that have not come by now never will."""
        self._begun = True
        lost = [number for number, promise in self._awaited.items() if promise.opening]
        if self._key_time is None:  # without times, later packets cannot be told from leading ones
            lost = [number for number in lost if number < (frame.pts or 0)]
        elif self._after_cut and time is not None:  # gradual refresh takes several frames to give a picture
            lost = [
                number for number, promise in self._awaited.items() if promise.opening or (promise.time or 0) < time
            ]
        for number in lost:
            del self._awaited[number]
        if count := len(lost) + self._unusable:
            cause = "does not begin with a key frame" if self._starts_between_keys else "begins at an open key frame"
            self._warn(f"it {cause}, so {count} of its frames cannot be decoded and the clip starts after them.")
        elif self._starts_between_keys and not (frame.key_frame and frame.pts == 0):
            self._warn("it does not begin with a key frame, so its first frames may be missing or wrong.")

    def _give_up(self, before: int) -> None:
        lost = [self._awaited.pop(number) for number in list(self._awaited) if number < before]
        if count := sum(promise.binding for promise in lost):
            raise DamageError(f"the decoder gave no picture for {count} of its frames")
        self._unexplained += len(lost)


def _nal_types(data: bytes) -> Iterator[int]:
    """Of H.264, whose units follow either start codes or their lengths."""
    if data.startswith((b"\0\0\0\1", b"\0\0\1")):  # or is that a length?
        yield from (unit[0] & 0x1F for unit in data.split(b"\0\0\1")[1:] if unit)
    position = 0
    while position + 4 < len(data):
        end = position + 4 + int.from_bytes(data[position : position + 4])
        if end <= len(data) and end > position + 5:
            yield data[position + 4] & 0x1F
        position = end
