"""A file's main video stream, as pictures with their tags."""

from collections.abc import Generator
from contextlib import ExitStack, closing

from av.video.reformatter import VideoReformatter

from fvvqa.errors import InputError
from fvvqa.media.decoded import Decoded, Request
from fvvqa.media.facts import Facts
from fvvqa.media.formats.ffmpeg import choice, decoding, lengths, log, meaning, planes
from fvvqa.media.formats.ffmpeg.demuxer import Demuxer
from fvvqa.media.frame import check_size
from fvvqa.media.io.streams import Stream


def read(stream: Stream, request: Request, facts: Facts) -> Generator[Decoded, None, None]:
    if stream.size is not None:
        lengths.check_whole(stream.size, stream.read_at)
    with log.listening(), closing(Demuxer(stream)) as demuxer, ExitStack() as stack:
        video, alpha = choice.main_and_alpha(demuxer, facts.warn)
        check_size(video.codec_context.width or 1, video.codec_context.height or 1)
        facts.container, facts.codec = demuxer.name, video.codec_context.name
        facts.estimate, facts.rate = video.frames or None, meaning.stated_rate(video)
        tags, scaler, alphas = meaning.stated_tags(video), VideoReformatter(), None
        if alpha and demuxer.seekable:
            second = stack.enter_context(closing(Demuxer(stream)))
            alphas = stack.enter_context(closing(decoding.frames(stream, second, alpha.index, 1, facts.warn)))
        elif alpha:
            facts.warn("its alpha is a stream of its own, which is not read from a pipe. Give it as a file.")

        frames = decoding.frames(stream, demuxer, video.index, request.threads, facts.warn)
        for index, frame in enumerate(stack.enter_context(closing(frames))):
            if index == 0:
                tags, facts.pix_fmt = meaning.frame_tags(frame, tags), frame.format.name
            decoded = planes.unpack(frame, scaler, tags, facts)
            if alphas:
                opacity = next(alphas, None)
                if opacity is None or (opacity.width, opacity.height) != (frame.width, frame.height):
                    raise InputError(f"it is corrupt: its alpha stream has nothing that fits frame {index}.")
                decoded = planes.with_alpha(decoded, opacity)
            stream.check_unchanged()  # FFmpeg may have read all that it needs long ago
            yield decoded
        demuxer.check_whole()
