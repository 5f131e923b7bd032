"""Frames into a container."""

from collections.abc import Iterable
from contextlib import suppress
from fractions import Fraction
from typing import Any, BinaryIO

import av

from fvvqa.media.formats.ffmpeg.callbacks import GuardedFile
from fvvqa.media.formats.ffmpeg.planes import plane_rows
from fvvqa.media.frame import Frame
from fvvqa.media.meaning.colour_tags import FULL_RANGE_TAGS, MATRIX_TAGS
from fvvqa.media.pixel_format import PixelFormat


def write(
    frames: Iterable[Frame], file: BinaryIO, rate: Fraction, container: str, codec: str, options: dict[str, Any]
) -> int:
    """Returns the number of frames. Raises `av.FFmpegError` if the codec cannot hold them."""
    guarded, count = GuardedFile(file), 0
    with guarded.calling():
        output: Any = av.open(guarded, "w", container)
    try:
        video = output.add_stream(codec, rate, options)
        for count, frame in enumerate(frames, 1):
            pix_fmt = PixelFormat.planar(frame.subsampling, frame.encoding.bits).name
            if count == 1:
                encoder = video.codec_context
                encoder.width, encoder.height, encoder.pix_fmt = frame.width, frame.height, pix_fmt
                encoder.color_range = _tag(FULL_RANGE_TAGS, frame.encoding.full_range)
                encoder.colorspace = _tag(MATRIX_TAGS, frame.encoding.matrix)
            picture = av.VideoFrame(frame.width, frame.height, pix_fmt)
            for target, plane in zip(picture.planes, frame.planes, strict=True):
                plane_rows(target, plane.shape, plane.dtype)[:] = plane
            picture.pts = count - 1
            with guarded.calling():
                output.mux(video.encode(picture))
        with guarded.calling():
            output.mux(video.encode(None))
    except BaseException:
        with suppress(Exception), guarded.calling():  # a second failure must not hide the first
            output.close()
        raise
    with guarded.calling():
        output.close()
    return count


def _tag(tags: dict[int, Any], meaning: object) -> int:
    unspecified = 2
    return next((tag for tag, known in tags.items() if known == meaning), unspecified)
