"""A file's main video stream, as pictures with their tags."""

from collections.abc import Generator
from contextlib import closing

from av.video.reformatter import VideoReformatter

from fvvqa.media.decoded import Decoded, Request
from fvvqa.media.facts import Facts
from fvvqa.media.formats.ffmpeg import meaning, planes, video
from fvvqa.media.io.streams import Stream


def read(stream: Stream, request: Request, facts: Facts) -> Generator[Decoded, None, None]:
    begun = request.head_start and request.head_start.take_over(stream, facts.warn)
    scaler = VideoReformatter()
    with closing(begun or video.pictures(stream, request.threads, facts.warn)) as pictures:
        for index, (header, frame, opacity) in enumerate(pictures):
            if index == 0:
                facts.container, facts.codec, facts.pix_fmt = header.container, header.codec, frame.format.name
                facts.estimate, facts.rate = header.frames, header.rate
                tags = meaning.frame_tags(frame, header.tags)
            decoded = planes.unpack(frame, scaler, tags, facts)
            stream.check_unchanged()  # FFmpeg may have read all that it needs long ago
            yield planes.with_alpha(decoded, opacity) if opacity else decoded
