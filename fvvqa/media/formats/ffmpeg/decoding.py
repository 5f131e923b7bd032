"""Packets to frames, with the same verdict on damage for any number of threads.

Only a decoder on the calling thread is believed: its errors, flags and log belong to the packet just sent. Frame
threads lose errors, flag frames too late, and log anonymously. So they decode for as long as nothing at all looks
wrong. At the first doubt the file is decoded again on one thread, which refuses it or carries on.
"""

import ctypes
import os
import weakref
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from itertools import chain, islice
from typing import Any

import av

from fvvqa.errors import InputError
from fvvqa.media.formats.ffmpeg import log
from fvvqa.media.formats.ffmpeg.census import Census
from fvvqa.media.formats.ffmpeg.demuxer import LIMITS, DamageError, Demuxer
from fvvqa.media.io.streams import Stream
from fvvqa.media.limits import MAX_SIDE, decoding_threads

# FFmpeg's own decoders pass over WebM's alpha. That of VP8 also leaves damaged rows unwritten, and does not say so.
_LIBVPX = {"vp8": "libvpx", "vp9": "libvpx-vp9"}
_VP8_COLOURS = 5, 1  # BT.601 in limited range, which the format prescribes and libvpx does not report


def frames(
    stream: Stream, demuxer: Demuxer, index: int, threads: int, warn: Callable[[str], None]
) -> Generator[av.VideoFrame, None, None]:
    """Of the container's stream `index`. Must run within `log.listening()`."""
    codec = demuxer.container.streams[index].codec_context
    # DNxHD logs one kind of damage only once in a process, so a second decoding would not show it.
    repeatable = demuxer.seekable and codec.name != "dnxhd"
    frame_bytes = codec.width * codec.height * (codec.format.padded_bits_per_pixel if codec.format else 32) // 8
    threads += threads > 1  # as FFmpeg does: one of them is usually waiting for the frame that it predicts from
    threads = decoding_threads(threads, frame_bytes) if repeatable and log.alarms() is not None else 1
    given, sizeless = 0, not codec.width
    try:
        try:
            for frame in _Decoder(demuxer, index, threads, warn).frames():
                yield frame
                given += 1
        except (DamageError, av.FFmpegError):
            if threads == 1:
                raise
        else:
            return
        with closing(Demuxer(stream)) as again:
            for frame in islice(_Decoder(again, index, 1, warn).frames(), given, None):
                yield frame
                given += 1
    except (DamageError, av.FFmpegError) as error:
        if isinstance(error, MemoryError):
            raise
        if sizeless and not given:  # FFmpeg forgets a size that is too large
            raise InputError(f"it is cut short or corrupt, or past the limit of {MAX_SIDE:,} pixels a side.") from error
        if isinstance(error, av.error.PatchWelcomeError) and not given:
            raise InputError("its video is corrupt, or uses a feature that FFmpeg does not support.") from error
        piped_mp4 = not demuxer.seekable and "mp4" in demuxer.name
        advice = " MP4 or MOV in a pipe needs -movflags faststart." * (piped_mp4 and not given)
        evidence = error.strerror if isinstance(error, av.FFmpegError) else error
        raise InputError(f"it is cut short or corrupt after {given} frames ({evidence}).{advice}") from error


class _Decoder:
    def __init__(self, demuxer: Demuxer, index: int, threads: int, warn: Callable[[str], None]) -> None:
        video = demuxer.container.streams[index]
        codec = video.codec_context
        self._packets, self._census = demuxer.packets(video), Census(video, warn)
        self._is_vp8 = codec.name == "vp8"
        name = _LIBVPX.get(codec.name) if self._is_vp8 or "alpha_mode" in map(str.lower, video.metadata) else None
        if name in av.codecs_available:
            codec = av.CodecContext.create(name, "r")
        codec.thread_type, codec.thread_count = "AUTO", 1 if self._is_vp8 else threads
        # H.264 would explode at a missing reference that nothing needs. It logs or flags whatever it conceals.
        codec.options = {"err_detect": "crccheck" if codec.name == "h264" else "crccheck+explode", **LIMITS}
        self.codec, self._threaded, self._alarms = codec, threads > 1, log.alarms()
        if self._threaded:
            _THREADED.add(self)
        with log.captured():
            codec.open()

    def frames(self) -> Iterator[av.VideoFrame]:
        for packet in chain(self._packets, [None]):
            if packet is not None:
                self._census.send(packet)
            decoded, complaints = self._decode(packet)
            if (log.alarms() != self._alarms or complaints) and self._threaded:
                raise DamageError("in doubt")
            for complaint in complaints:
                self._census.judge(complaint)
            for frame in filter(self._census.receive, decoded):
                if self._is_vp8:
                    frame.colorspace, frame.color_range = _VP8_COLOURS
                yield frame
        if self._threaded and not self._census.is_settled:
            raise DamageError("in doubt")  # PyAV stops flushing at an error, and drops it
        self._census.finish()

    def _decode(self, packet: Any) -> tuple[list[av.VideoFrame], list[str]]:
        with log.captured() as messages:
            try:
                return self.codec.decode(packet), log.complaints(messages)
            except av.FFmpegError as error:
                if isinstance(error, MemoryError | av.error.PatchWelcomeError):
                    raise
                return [], [*log.complaints(messages), str(error.strerror)]


def _keep_decoders_for_ever() -> None:
    """Freeing one waits for its threads, which a forked child does not have."""
    for decoder in _THREADED:
        ctypes.pythonapi.Py_IncRef(ctypes.py_object(decoder.codec))


_THREADED: weakref.WeakSet[_Decoder] = weakref.WeakSet()
os.register_at_fork(after_in_child=_keep_decoders_for_ever)
