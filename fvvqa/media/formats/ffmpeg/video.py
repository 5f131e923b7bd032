"""A file's main video stream, as FFmpeg's frames. Nothing here imports NumPy, so that it can have a head start."""

from collections.abc import Callable, Generator
from contextlib import ExitStack, closing
from fractions import Fraction
from typing import NamedTuple

import av

from fvvqa.errors import InputError
from fvvqa.media.formats.ffmpeg import choice, decoding, lengths, log, meaning
from fvvqa.media.formats.ffmpeg.demuxer import Demuxer
from fvvqa.media.io.streams import Stream
from fvvqa.media.limits import check_size
from fvvqa.media.meaning.tags import Tags


class Header(NamedTuple):
    """What the container states."""

    container: str
    codec: str
    frames: int | None
    rate: Fraction | None
    tags: Tags


class VideoPicture(NamedTuple):
    header: Header
    frame: av.VideoFrame
    opacity: av.VideoFrame | None  # where alpha is a stream of its own


def pictures(stream: Stream, threads: int, warn: Callable[[str], None]) -> Generator[VideoPicture, None, None]:
    if stream.size is not None:
        lengths.check_whole(stream.size, stream.read_at)
    with log.listening(), closing(Demuxer(stream)) as demuxer, ExitStack() as stack:
        video, alpha = choice.main_and_alpha(demuxer, warn)
        codec, alphas = video.codec_context, None
        check_size(codec.width or 1, codec.height or 1)
        header = Header(
            demuxer.name, codec.name, video.frames or None, meaning.stated_rate(video), meaning.stated_tags(video)
        )
        if alpha and demuxer.seekable:
            second = stack.enter_context(closing(Demuxer(stream)))
            alphas = stack.enter_context(closing(decoding.frames(stream, second, alpha.index, 1, warn)))
        elif alpha:
            warn("its alpha is a stream of its own, which is not read from a pipe. Give it as a file.")

        frames = stack.enter_context(closing(decoding.frames(stream, demuxer, video.index, threads, warn)))
        for index, frame in enumerate(frames):
            opacity = next(alphas, None) if alphas else None
            if alphas and (opacity is None or (opacity.width, opacity.height) != (frame.width, frame.height)):
                raise InputError(f"it is corrupt: its alpha stream has nothing that fits frame {index}.")
            yield VideoPicture(header, frame, opacity)
        demuxer.check_whole()
