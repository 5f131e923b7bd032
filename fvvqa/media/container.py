"""Whatever FFmpeg decodes, through PyAV."""

import re
from collections.abc import Generator, Iterator
from itertools import chain
from pathlib import Path
from typing import Any, cast

import av
import numpy as np
from av.video.reformatter import VideoReformatter
from numpy.lib.stride_tricks import as_strided

from fvvqa.errors import InputError
from fvvqa.media import lengths, signatures
from fvvqa.media.arrays import Pixels
from fvvqa.media.colour import Array
from fvvqa.media.facts import Facts
from fvvqa.media.frame import MAX_SIDE, SUBSAMPLINGS, Frame, check_size
from fvvqa.media.orientation import Orientation
from fvvqa.media.pixel_format import PixelFormat
from fvvqa.media.still_headers import size_for_ffmpeg
from fvvqa.media.streams import Stream

# FFmpeg's AVColorSpace and AVColorRange.
MATRIX_TAGS = {1: "bt709", 4: "fcc", 5: "bt601", 6: "bt601", 7: "smpte240m", 9: "bt2020"}
FULL_RANGE_TAGS = {1: False, 2: True}

# Demuxers that draw text as video, or that stand for other files.
_NOT_VIDEO = {"tty", "bin", "xbin", "adf", "idf", "concat", "hls", "dash", "sdp"}
# FFmpeg's own decoders pass over WebM's alpha.
_ALPHA_DECODERS = {"vp8": "libvpx", "vp9": "libvpx-vp9"}
_LIMITS = {"max_pixels": str(MAX_SIDE * MAX_SIDE)}
_STRICT = {"err_detect": "crccheck+explode", **_LIMITS}  # fail rather than conceal
# Later versions of PyAV scale on every core unless they are told otherwise.
_ONE_THREAD: dict[str, Any] = {"threads": 1} if "threads" in (VideoReformatter.reformat.__doc__ or "") else {}
# Formats whose names spell out their channels, each in whole bytes.
_STORED = re.compile(
    r"(?:(?P<planar>gbra?p)(?:9|1[0246])?|(?P<packed>[a0]?(?:rgb|bgr)[a0]?(?!8)|ya)(?:8|16|24|48|64)?|gray(?=f))"
    r"(?:(?P<float>f)(?:16|32))?(?P<order>[lb]e)?"
)


class PictureDecoder:
    """For pictures that are in memory already."""

    def __init__(self, codec: str) -> None:
        self._decoder: Any = av.CodecContext.create(codec, "r")
        self._decoder.thread_count, self._decoder.options = 1, dict(_STRICT)

    def grey(self, data: bytes) -> Array:
        """Raises ValueError if the data is corrupt."""
        try:
            (frame,) = self._decoder.decode(av.Packet(data))
        except av.FFmpegError as error:
            raise ValueError(error.strerror) from error
        return plane_rows(frame.planes[0], (frame.height, frame.width), np.dtype(np.uint8))


def read(stream: Stream, facts: Facts, threads: int) -> Generator[Frame | Pixels, None, None]:
    head = stream.peek(2048)
    if size := size_for_ffmpeg(head, Path(stream.name).suffix.lower()):
        check_size(*size)
    pipe = None
    if stream.size is None:
        pipe = lengths.FollowedPipe(stream)
    else:
        lengths.check_whole(stream.size, stream.read_at)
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
    sizeless = not decoder.width  # FFmpeg forgets a size that is too large
    facts.container, facts.codec = opened.format.name, decoder.name
    if (name := _ALPHA_DECODERS.get(decoder.name)) and "alpha_mode" in map(str.lower, video.metadata):
        decoder = av.CodecContext.create(name, "r") if name in av.codecs_available else decoder
    # Frame threads would report an error in the last frames while flushing, where PyAV drops it.
    decoder.thread_type, decoder.thread_count = "SLICE", threads
    decoder.options = dict(_STRICT)
    facts.estimate, facts.rate = video.frames or None, video.average_rate

    index, orientation, scaler = 0, None, VideoReformatter()
    opening: Any = None  # the first packet
    try:
        # An empty packet would flush the decoder, as None does at the end. In mid-stream it only marks time.
        for packet in chain((packet for packet in opened.demux(video) if packet.size), [None]):
            if packet is not None and packet.is_corrupt:
                raise InputError(f"it is cut short or corrupt after {index} frames.")
            opening = packet if opening is None else opening
            for frame in decoder.decode(packet):
                if frame.is_corrupt:
                    raise InputError(f"frame {index} is corrupt.")
                if orientation is None:
                    orientation = _orientation(frame)
                    facts.pix_fmt, facts.orientation = frame.format.name, orientation.description
                    if not (opening.is_keyframe or (frame.key_frame and frame.pts == opening.pts)):
                        facts.warn("it does not begin with a key frame, so its first frames may be missing or wrong.")
                yield _unpack(frame, scaler, orientation, facts)
                index += 1
    except av.FFmpegError as error:
        if sizeless and index == 0:
            raise InputError(f"it is cut short or corrupt, or past the limit of {MAX_SIDE:,} pixels a side.") from error
        piped_mp4 = (opened.size or 0) <= 0 and "mp4" in facts.container
        advice = " MP4 or MOV in a pipe needs -movflags faststart." * (piped_mp4 and index == 0)
        raise InputError(f"it is cut short or corrupt after {index} frames ({error.strerror}).{advice}") from error


def _unpack(frame: av.VideoFrame, scaler: VideoReformatter, orientation: Orientation, facts: Facts) -> Frame | Pixels:
    check_size(frame.width, frame.height)
    components = frame.format.components
    bits = max(8, *(component.bits for component in components))
    has_alpha = frame.format.has_palette or any(component.is_alpha for component in components)
    channels = _as_stored(frame, bits)
    if channels is None and bits > 16:
        raise InputError(f"its pixel format {frame.format.name} is not supported. Save it as PFM or TIFF.")
    if channels is None and (frame.format.is_rgb or frame.format.has_palette):
        bits, packed = (8, "rgba") if bits == 8 else (16, "rgba64le")
        channels = _as_stored(scaler.reformat(frame, format=packed, **_ONE_THREAD), bits)
    if channels:
        planes = np.array([orientation.apply(channel) for channel in channels], channels[0].dtype.char)
        peak = None if planes.dtype.kind == "f" else (1 << bits) - 1
        return Pixels(planes.transpose(1, 2, 0), peak, premultiplied=facts.codec == "exr")

    full_range = FULL_RANGE_TAGS.get(frame.color_range)
    matrix = MATRIX_TAGS.get(frame.colorspace)
    if frame.colorspace >= 8 and matrix is None:
        facts.warn("its colour matrix is not a YCbCr one that is known here; its planes are scored as stored.")
    if not PixelFormat.parse(frame.format.name.replace("yuva", "yuv")):
        frame = scaler.reformat(frame, format=_planar_name(frame.format, bits, has_alpha), **_ONE_THREAD)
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


def _as_stored(frame: av.VideoFrame, bits: int) -> list[Array] | None:
    """The channels of RGB, of grey with alpha and of floats, without FFmpeg's scaler, which would deepen 10 bits."""
    if not (match := _STORED.fullmatch(frame.format.name)):
        return None
    order = (match["planar"] or match["packed"] or "y").replace("p", "")
    dtype = np.dtype(f"{'>' if match['order'] == 'be' else '<'}{match['float'] or 'u'}{-(-bits // 8)}")
    if match["planar"]:
        stored = [plane_rows(plane, (frame.height, frame.width), dtype) for plane in frame.planes]
    else:
        rows = plane_rows(frame.planes[0], (frame.height, frame.width * len(order)), dtype)
        stored = [rows[:, k :: len(order)] for k in range(len(order))]
    wanted = "y" if order == "y" else "yyya" if order == "ya" else "rgba"
    return [stored[order.index(channel)] for channel in wanted if channel in order]


def plane_rows(plane: Any, shape: tuple[int, ...], dtype: np.dtype[Any]) -> Array:
    """A decoder's plane without its padding. The array keeps the frame alive."""
    # Rows may run backwards in memory. Then the buffer starts at the last or the first, by PyAV's version.
    offset = plane.buffer_ptr - np.frombuffer(plane, np.uint8).ctypes.data if plane.line_size < 0 else 0
    return as_strided(np.ndarray(shape[1], dtype, plane, offset), shape, (plane.line_size, dtype.itemsize))


def _orientation(frame: av.VideoFrame) -> Orientation:
    matrix = cast(Any, frame.side_data).get("DISPLAYMATRIX")
    return Orientation.of_display_matrix(np.frombuffer(bytes(matrix), np.int32)) if matrix else Orientation()


def _unreadable(head: bytes, stream: Stream) -> str:
    if container := signatures.container_of(head):
        return f"it is a cut short or corrupt {container} file."
    what = "the data" if stream.size is None else "it"
    return f"{what} is no picture or video in a known format. If it is raw YUV, give --size WxH and --pix-fmt."
