"""Whatever FFmpeg decodes, through PyAV."""

import re
from collections.abc import Iterator
from typing import Any, cast

import av
import numpy as np

from fvvqa.errors import InputError
from fvvqa.media import signatures
from fvvqa.media.arrays import Pixels
from fvvqa.media.colour import Array
from fvvqa.media.facts import Facts
from fvvqa.media.frame import MAX_SIDE, SUBSAMPLINGS, Frame, check_size
from fvvqa.media.orientation import Orientation
from fvvqa.media.pixel_format import PixelFormat
from fvvqa.media.streams import Stream

# FFmpeg's AVColorSpace and AVColorRange.
MATRIX_TAGS = {1: "bt709", 4: "fcc", 5: "bt601", 6: "bt601", 7: "smpte240m", 9: "bt2020"}
FULL_RANGE_TAGS = {1: False, 2: True}

# Demuxers that draw text as video, or that stand for other files.
_NOT_VIDEO = {"tty", "bin", "xbin", "adf", "idf", "concat", "hls", "dash", "sdp"}
# FFmpeg's own decoders pass over WebM's alpha.
_ALPHA_DECODERS = {"vp8": "libvpx", "vp9": "libvpx-vp9"}
_LIMITS = {"max_pixels": str(MAX_SIDE * MAX_SIDE)}


def read(stream: Stream, facts: Facts, threads: int) -> Iterator[Frame | Pixels]:
    head = stream.peek(256)
    pipe = None
    if stream.size is None:
        pipe = signatures.FollowedPipe(stream)
    else:
        signatures.check_whole(stream.size, stream.read_at)
    try:
        # The bytes come from our stream. With no protocol allowed, nothing in them can open a file or a URL.
        options = {"protocol_whitelist": "none", **_LIMITS}
        opened = av.open(cast(Any, pipe or stream), "r", options=options, metadata_errors="replace")
    except av.FFmpegError as error:
        raise InputError(_unreadable(head, stream)) from error

    with opened:
        videos = [video for video in opened.streams.video if not video.disposition & video.disposition.attached_pic]
        if opened.format.name in _NOT_VIDEO or not videos:
            raise InputError(f"it holds no video (FFmpeg reads it as {opened.format.long_name}).")
        if len(videos) > 1:
            facts.warn(f"it holds {len(videos)} video streams (views, tiles or alpha), and only the first was read.")
        yield from _decode(opened, videos[0], facts, threads)
    if pipe:
        pipe.check_whole()


def _decode(opened: Any, video: Any, facts: Facts, threads: int) -> Iterator[Frame | Pixels]:
    decoder = video.codec_context
    if decoder is None:
        raise InputError("FFmpeg has no decoder for its video.")
    check_size(decoder.width or 1, decoder.height or 1)
    facts.container, facts.codec = opened.format.name, decoder.name
    if (name := _ALPHA_DECODERS.get(decoder.name)) and "alpha_mode" in map(str.lower, video.metadata):
        decoder = av.CodecContext.create(name, "r") if name in av.codecs_available else decoder
    # Frame threads would report an error in the last frames while flushing, where PyAV drops it.
    decoder.thread_type, decoder.thread_count = "SLICE", threads
    decoder.options = {"err_detect": "crccheck+explode", **_LIMITS}  # fail rather than conceal
    facts.estimate, facts.rate = video.frames or None, video.average_rate

    index, orientation = 0, None
    try:
        for packet in opened.demux(video):
            if packet.is_corrupt:
                raise InputError(f"it is cut short or corrupt after {index} frames.")
            for frame in decoder.decode(packet):
                if frame.is_corrupt:
                    raise InputError(f"frame {index} is corrupt.")
                if orientation is None:
                    orientation = _orientation(frame)
                    facts.pix_fmt, facts.orientation = frame.format.name, orientation.description
                yield _unpack(frame, orientation, facts)
                index += 1
    except av.FFmpegError as error:
        piped_mp4 = (opened.size or 0) <= 0 and "mp4" in facts.container
        advice = " MP4 or MOV in a pipe needs -movflags faststart." * (piped_mp4 and index == 0)
        raise InputError(f"it is cut short or corrupt after {index} frames ({error.strerror}).{advice}") from error


def _unpack(frame: av.VideoFrame, orientation: Orientation, facts: Facts) -> Frame | Pixels:
    check_size(frame.width, frame.height)
    components = frame.format.components
    bits = max(8, *(component.bits for component in components))
    has_alpha = frame.format.has_palette or any(component.is_alpha for component in components)
    if bits > 16 or "f16" in frame.format.name:
        raise InputError(f"its pixel format {frame.format.name} is not supported. Save it as PFM or TIFF.")
    if frame.format.is_rgb or frame.format.has_palette:
        return _rgb(frame, bits, has_alpha, orientation)

    full_range = FULL_RANGE_TAGS.get(frame.color_range)
    matrix = MATRIX_TAGS.get(frame.colorspace)
    if frame.colorspace >= 8 and matrix is None:
        facts.warn("its colour matrix is not a YCbCr one that is known here; its planes are scored as stored.")
    if not PixelFormat.parse(frame.format.name.replace("yuva", "yuv")):
        frame = frame.reformat(format=_planar_name(frame.format, bits, has_alpha))
    pixel_format = PixelFormat.named(frame.format.name.replace("yuva", "yuv"))
    shapes = pixel_format.shapes(frame.width, frame.height)
    stored = [plane_rows(frame.planes[k], shape, pixel_format.dtype) for k, shape in enumerate(shapes)]
    picture = pixel_format.frame(stored, pixel_format.encoding(full_range, matrix))
    if has_alpha:
        picture = picture.on_black(plane_rows(frame.planes[3], shapes[0], pixel_format.dtype), facts.warn)
    return Frame([orientation.apply(plane) for plane in picture.planes], picture.encoding)


def _planar_name(packed: av.VideoFormat, bits: int, has_alpha: bool) -> str:
    """The planar format that holds the same samples."""
    factors = 64 // packed.chroma_height(64), 64 // packed.chroma_width(64)
    chroma = next(name for name, known in SUBSAMPLINGS.items() if known == factors)
    name = PixelFormat.planar(chroma if len(packed.components) > 1 else None, bits).name
    return name.replace("yuv", "yuva") if has_alpha else name


def _rgb(frame: av.VideoFrame, bits: int, has_alpha: bool, orientation: Orientation) -> Pixels:
    shape, dtype = (frame.height, frame.width), np.dtype("u1" if bits == 8 else "<u2")
    if re.fullmatch(r"gbra?p(\d+le)?", frame.format.name):  # as stored: FFmpeg would rescale 10 bits to 16
        green, blue, red, *alpha = (plane_rows(plane, shape, dtype) for plane in frame.planes)
        return Pixels(orientation.apply(np.dstack([red, green, blue, *alpha])), (1 << bits) - 1)
    packed = [["rgb24", "rgba"], ["rgb48le", "rgba64le"]][bits > 8][has_alpha]
    rows = plane_rows(frame.reformat(format=packed).planes[0], (shape[0], shape[1] * (3 + has_alpha)), dtype)
    return Pixels(orientation.apply(rows.reshape(*shape, -1)), np.iinfo(dtype).max)


def plane_rows(plane: Any, shape: tuple[int, ...], dtype: np.dtype[Any]) -> Array:
    """A decoder's plane without its padding. The array keeps the frame alive."""
    return np.ndarray(shape, dtype, plane, strides=(plane.line_size, dtype.itemsize))


def _orientation(frame: av.VideoFrame) -> Orientation:
    matrix = cast(Any, frame.side_data).get("DISPLAYMATRIX")
    return Orientation.of_display_matrix(np.frombuffer(bytes(matrix), np.int32)) if matrix else Orientation()


def _unreadable(head: bytes, stream: Stream) -> str:
    if container := signatures.container_of(head):
        return f"it is a cut short or corrupt {container} file."
    what = "the data" if stream.size is None else "it"
    return f"{what} is no picture or video in a known format. If it is raw YUV, give --size WxH and --pix-fmt."
