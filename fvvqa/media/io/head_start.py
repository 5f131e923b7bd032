"""Decoding a video while the command still imports NumPy and the metrics, which takes as long as many frames do.

So neither this module nor any that it uses may import them.
"""

import os
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import partial
from typing import TYPE_CHECKING

from fvvqa.errors import InputError
from fvvqa.media.io import signatures
from fvvqa.media.io.read_ahead import ReadAhead, in_turn
from fvvqa.media.io.streams import Stream, is_pipe
from fvvqa.media.limits import share_of_threads

if TYPE_CHECKING:
    from fvvqa.media.formats.ffmpeg.video import VideoPicture

_SUFFIXES = (".mp4", ".m4v", ".mov", ".mkv", ".webm", ".ts", ".ivf", ".264", ".h264", ".265", ".h265", ".hevc")
_BYTES_AHEAD, _FRAMES_AHEAD = 64 << 20, 64  # at most, of all the videos together


class HeadStart(os.PathLike[str]):
    """The path of a video that is being decoded already. Its errors and warnings wait for `take_over`."""

    def __init__(self, stream: Stream, threads: int, videos: int) -> None:
        from fvvqa.media.formats.ffmpeg import video

        self._stream, self._videos = stream, videos
        self._warn: Callable[[str], None] | None = None
        pictures = video.pictures(stream, threads, lambda message: in_turn(partial(self._pass_on, message)))
        self._pictures = ReadAhead(pictures, threading.Event(), self._depth)

    def __fspath__(self) -> str:
        return self._stream.name

    def take_over(self, stream: Stream, warn: Callable[[str], None]) -> "ReadAhead[VideoPicture] | None":
        """Once, and only if the path still led to the same bytes when `stream` was opened."""
        if self._warn or not stream.is_same_as(self._stream):
            return None
        self._warn = warn
        self._pictures.stay_as_far_ahead()
        return self._pictures

    def close(self) -> None:
        self._pictures.close()

    def _pass_on(self, message: str) -> None:
        assert self._warn
        self._warn(message)

    def _depth(self, first: "VideoPicture") -> int:
        frames = _BYTES_AHEAD // sum(plane.buffer_size for plane in first.frame.planes)
        return max(min(frames, _FRAMES_AHEAD) // self._videos, 1)


@contextmanager
def head_starts(paths: Mapping[str, str], threads: int) -> Iterator[dict[str, str | HeadStart]]:
    """The same paths, with a `HeadStart` for each that is plainly a video file, if there is a thread to spare."""
    can_spare = share_of_threads(threads, 1) > 1
    with ExitStack() as stack:
        videos = {role: stream for role, path in paths.items() if can_spare and (stream := _open_video(path, stack))}
        share = share_of_threads(threads, len(videos))
        yield dict(paths) | {
            role: stack.enter_context(closing(HeadStart(stream, share, len(videos)))) for role, stream in videos.items()
        }


def _open_video(path: str, stack: ExitStack) -> Stream | None:
    if path.lower().endswith(_SUFFIXES) and not is_pipe(path):
        with suppress(InputError, OSError, ValueError):  # its reader will meet the same, and report it
            stream = stack.enter_context(closing(Stream(path, threading.Event())))
            if stream.size and signatures.container_of(stream.peek(signatures.HEAD_BYTES)) not in (None, "GIF"):
                return stream
    return None
