"""A container, opened on our own stream of bytes, and its packets."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import av

from fvvqa.errors import InputError
from fvvqa.media.formats.ffmpeg import lengths, log
from fvvqa.media.formats.ffmpeg.callbacks import GuardedFile
from fvvqa.media.io import signatures
from fvvqa.media.io.streams import Stream
from fvvqa.media.limits import MAX_SIDE

LIMITS = {"max_pixels": str(MAX_SIDE * MAX_SIDE)}

# PyAV 18 fails on metadata that is not UTF-8 unless it is told not to. Later ones neither fail nor take the keyword.
_ANY_METADATA: dict[str, Any] = {"metadata_errors": "replace"} if int(av.__version__.split(".")[0]) < 19 else {}
# Demuxers that draw text as video, or that stand for other files.
_NOT_VIDEO = {"tty", "bin", "xbin", "adf", "idf", "concat", "hls", "dash", "sdp"}
# What NUT and Ogg log as they skip a stretch of the file.
_SKIPPED = re.compile(r"CRC mismatch|checksum mismatch|damaged")
_UNKNOWN_COUNT = 0xFFFFFFFF


class DamageError(Exception):
    """Its text is the evidence, in a few words."""


class Demuxer:
    """Reads a file from its start, whatever other demuxers do with it, or a pipe from where it is."""

    def __init__(self, stream: Stream) -> None:
        self.seekable = stream.size is not None
        head = stream.peek(2048)
        self._pipe = None if self.seekable else lengths.FollowedPipe(stream)
        self._file = GuardedFile(self._pipe or stream.cursor(), seekable=self.seekable)
        self._errors: list[log.Message] = []
        # The bytes come from our stream. With no protocol allowed, nothing in them can open a file or a URL.
        options = {"protocol_whitelist": "none", **LIMITS}
        step = (
            256 << 10 if self.seekable else 32 << 10
        )  # each waits for the interpreter's lock; a pipe's, for its bytes
        try:
            with self._calling():
                self.container: Any = av.open(self._file, "r", options=options, buffer_size=step, **_ANY_METADATA)
        except av.FFmpegError as error:
            if isinstance(error, MemoryError):
                raise
            raise InputError(_unreadable(head, stream)) from error
        self.name: str = self.container.format.name
        self.videos: list[Any] = [] if self.name in _NOT_VIDEO else list(self.container.streams.video)

    def close(self) -> None:
        self.container.close()

    def packets(self, video: Any) -> Iterator[Any]:
        """Without the empty ones, which only mark time, and would flush a decoder."""
        count, time, packets = 0, None, self.container.demux(video)
        while True:
            with self._calling():
                packet = next(packets, None)
            while self._errors:
                _, source, text = self._errors.pop()
                if source == self.name and _SKIPPED.search(text):
                    raise DamageError(text.strip())
            if packet is None:
                break
            if packet.is_corrupt:
                raise DamageError("a packet is incomplete")
            if packet.size:
                count, time = count + 1, packet.pts
                yield packet
        # Some writers of IVF state a duration for the count, which is the same only if each frame takes one tick.
        if self.name == "ivf" and time == count - 1 and count < video.frames < _UNKNOWN_COUNT:
            raise DamageError(f"its header states {video.frames} frames")
        if count < (listed := self._listed(video)):
            raise DamageError(f"{listed - count} of the {listed} frames in its index cannot be found")

    def check_whole(self) -> None:
        """A pipe's length shows only at its end."""
        if self._pipe:
            self._pipe.check_whole()

    def _listed(self, video: Any) -> int:
        """MP4 and AVI index every packet. FFmpeg cuts MPEG-1 and MPEG-2 into packets anew."""
        if not ("mp4" in self.name or self.name == "avi") or video.codec_context.name in ("mpeg1video", "mpeg2video"):
            return 0
        return sum(entry.size > 0 for entry in video.index_entries)

    @contextmanager
    def _calling(self) -> Iterator[None]:
        with self._file.calling(), log.captured() as messages:
            yield
        self._errors += (message for message in messages if message[0] <= av.logging.ERROR)


def _unreadable(head: bytes, stream: Stream) -> str:
    if container := signatures.container_of(head):
        return f"it is a cut short or corrupt {container} file."
    what = "the data" if stream.size is None else "it"
    return f"{what} is no picture or video in a known format. If it is raw YUV, give --size WxH and --pix-fmt."
