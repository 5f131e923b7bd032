"""What the container and the bitstream say of a stream's samples and frames."""

import struct
from fractions import Fraction
from typing import Any

import av
import av.filter

from fvvqa.media.meaning.orientation import Orientation
from fvvqa.media.meaning.tags import PRIMARIES, TRANSFERS, FieldOrder, Tags

# AVFieldOrder. FFmpeg's own tools take the field that is coded first for the one that is shown first.
_FIELD_ORDERS: dict[int, FieldOrder] = {1: "progressive", 2: "tff", 3: "bff", 4: "tff", 5: "bff"}


def stated_tags(video: Any) -> Tags:
    """Ask before decoding, which overwrites them."""
    codec = video.codec_context
    aspect = _fraction(video.sample_aspect_ratio) or _fraction(codec.sample_aspect_ratio)
    return Tags(
        transfer="linear" if codec.name == "exr" else TRANSFERS.get(codec.color_trc),
        primaries=PRIMARIES.get(codec.color_primaries),
        field_order=_FIELD_ORDERS.get(codec.field_order),
        pixel_aspect=None if aspect == 1 else aspect,
        window=_window(codec),
    )


def frame_tags(frame: Any, stated: Tags) -> Tags:
    """The bitstream goes before the container."""
    matrix = frame.side_data.get("DISPLAYMATRIX")
    return stated._replace(
        transfer=TRANSFERS.get(frame.color_trc, stated.transfer),
        primaries=PRIMARIES.get(frame.color_primaries, stated.primaries),
        field_order=_field_order(frame) if frame.interlaced_frame else stated.field_order,
        orientation=Orientation.of_display_matrix(struct.unpack("9i", bytes(matrix))) if matrix else Orientation(),
    )


def stated_rate(video: Any) -> Fraction | None:
    """FFmpeg gives 25 to whatever has no times. Then only the bitstream's own rate counts."""
    demuxer = video.container.format
    if demuxer.name.endswith("_pipe") or demuxer.name.startswith("image2") or (video.frames == 1 and _is_heif(video)):
        return None
    if demuxer.flags & av.format.Flags.no_timestamps.value or demuxer.name in ("obu", "av1", "m4v"):
        return _fraction(video.codec_context.framerate)
    return _fraction(video.average_rate) or _fraction(video.guessed_rate)


def _field_order(frame: Any) -> FieldOrder:
    """Of an interlaced frame. The stream's can be wrong for H.264, and only a filter can see the frame's own."""
    graph: Any = av.filter.Graph()
    graph.threads = 1
    source = graph.add_buffer(width=frame.width, height=frame.height, format=frame.format, time_base=Fraction(1))
    graph.link_nodes(source, graph.add("select", "eq(interlace_type,TOPFIRST)"), graph.add("buffersink")).configure()
    graph.push(frame)
    try:
        graph.pull()
    except BlockingIOError:
        return "bff"
    return "tff"


def _is_heif(video: Any) -> bool:
    return "mif1" in video.container.metadata.get("compatible_brands", "")


def _window(codec: Any) -> str | None:
    """Matroska's PixelCrop and MP4's clean aperture, which PyAV shows from version 19 on."""
    crop = getattr(codec, "coded_side_data", {}).get("frame_cropping")
    top, bottom, left, right = struct.unpack("<4I", bytes(crop)) if crop else (0, 0, 0, 0)
    return f"{codec.width}x{codec.height}{-left:+}{-top:+}" if top or bottom or left or right else None


def _fraction(ratio: Any) -> Fraction | None:
    """PyAV 18 gives a Fraction or None; later ones give a type of their own, which may be 0/1 or 0/0."""
    known = ratio is not None and ratio.numerator > 0 and ratio.denominator > 0
    return Fraction(ratio.numerator, ratio.denominator) if known else None
