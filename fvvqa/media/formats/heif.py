"""AVIF and HEIC stills, as the YUV planes that dav1d and FFmpeg decode. libavif's bindings give only rounded RGB."""

import struct
from typing import Any

import numpy as np

from fvvqa._typing import Array
from fvvqa.media.colour import Encoding
from fvvqa.media.decoded import Decoded, Pixels, Request
from fvvqa.media.decoding import coded_picture, density
from fvvqa.media.decoding.heif_items import Item, primary_item
from fvvqa.media.decoding.refusals import unsupported
from fvvqa.media.facts import Facts
from fvvqa.media.io.streams import ReadAt, in_memory
from fvvqa.media.limits import check_size
from fvvqa.media.meaning import colour_tags
from fvvqa.media.meaning.colour_tags import FULL_RANGE_TAGS, MATRIX_TAGS
from fvvqa.media.meaning.orientation import Orientation
from fvvqa.media.meaning.tags import Tags
from fvvqa.media.pixel_format import PixelFormat

_ALPHA = b"urn:mpeg:mpegB:cicp:systems:auxiliary:alpha", b"urn:mpeg:hevc:2015:auxid:1"
_DECODERS = {b"av01": ("libdav1d", b"av1C"), b"hvc1": ("hevc", b"hvcC")}  # and the property with their parameters
_IDENTITY, _UNSPECIFIED = 0, 2  # matrices


def size(read_at: ReadAt) -> tuple[int, int]:
    return primary_item(read_at).size


def decode(data: bytes, request: Request, facts: Facts) -> Decoded:
    item = primary_item(in_memory(data))
    planes, frame = _planes(item)
    facts.pix_fmt, bits = frame.format.name, frame.format.components[0].bits
    facts.codec = _DECODERS[(item.inputs or [item])[0].kind][0]
    tags, matrix, full_range = _colours(item, frame)
    left, top, width, height = _aperture(item)
    planes = _cropped(planes, _steps(frame), left, top, width, height)
    alpha = _alpha(item, bits)
    alpha = None if alpha is None else alpha[top : top + height, left : left + width]
    spacing = struct.unpack(">II", item.get(b"pasp") or bytes(8))
    tags = tags._replace(orientation=_orientation(item), pixel_aspect=density.pixel_aspect(*spacing[::-1]))

    if matrix == _IDENTITY and len(planes) == 3 and _steps(frame) == (1, 1):  # green, blue and red
        channels = [planes[2], planes[0], planes[1], *([] if alpha is None else [alpha])]
        array = np.stack(channels).transpose(1, 2, 0)
        return Decoded(Pixels(array, (1 << bits) - 1, item.premultiplied, full_range is not False), tags)
    if matrix >= 8 and matrix not in MATRIX_TAGS:
        facts.warn("its colour matrix is not a YCbCr one that is known here; its planes are scored as stored.")
    if item.premultiplied and alpha is not None and alpha.min() < (1 << bits) - 1:
        facts.warn("its colours are multiplied by its alpha, so it was scored on black.")
    pixel_format = PixelFormat.named(frame.format.name.replace("gbrp", "yuv444p"))
    picture = pixel_format.frame(planes, pixel_format.encoding(full_range, MATRIX_TAGS.get(matrix)))
    return Decoded(picture, tags, None if item.premultiplied else alpha)


def _planes(item: Item) -> tuple[list[Array], Any]:
    """And a decoded frame, which tells their format."""
    check_size(*item.size)
    if item.kind != b"grid":
        frame = _frame(item)
        return coded_picture.planes(frame), frame
    rows, columns = (count + 1 for count in item.data()[2:4])
    (width, height), (across, down) = item.size, item.inputs[0].size
    if len(item.inputs) != rows * columns or (columns - 1) * across >= width or (rows - 1) * down >= height:
        raise ValueError("the tiles do not make the grid")
    frames = [_frame(tile) for tile in item.inputs]
    if len({(frame.format.name, frame.width, frame.height) for frame in frames}) > 1:
        raise ValueError("the tiles differ")
    tiles = [_cropped(coded_picture.planes(frame), _steps(frame), 0, 0, across, down) for frame in frames]
    by_plane = [list(plane) for plane in zip(*tiles, strict=True)]
    return [np.block([plane[k * columns :][:columns] for k in range(rows)]) for plane in by_plane], frames[0]


def _frame(item: Item) -> Any:
    check_size(*item.size)
    if item.kind not in _DECODERS:
        raise unsupported(f"AVIF or HEIF with a picture of the type {item.kind.decode('latin-1')!r}")
    codec, parameters = _DECODERS[item.kind]
    frame = coded_picture.decode(codec, item.data(), item.get(parameters))
    if frame.width < item.size[0] or frame.height < item.size[1]:
        raise unsupported("AVIF or HEIF whose picture is to be enlarged")
    return frame


def _steps(frame: Any) -> tuple[int, int]:
    """By how much chroma is subsampled, down and across."""
    return 64 // frame.format.chroma_height(64), 64 // frame.format.chroma_width(64)


def _cropped(planes: list[Array], steps: tuple[int, int], left: int, top: int, width: int, height: int) -> list[Array]:
    if planes[0].shape[0] < top + height or planes[0].shape[1] < left + width:
        raise ValueError("the picture is smaller than it is said to be")
    return [
        plane[top // down :, left // across :][: -(-height // down), : -(-width // across)]
        for plane, (down, across) in zip(planes, [(1, 1), steps, steps], strict=False)
    ]


def _colours(item: Item, frame: Any) -> tuple[Tags, int, bool | None]:
    """The curve and primaries, the matrix, and whether the range is full. The file's word goes before the stream's."""
    codes = [frame.color_primaries, frame.color_trc, frame.colorspace]
    full_range = FULL_RANGE_TAGS.get(frame.color_range)
    described = next((each for each in (item, *item.inputs) if each.get(b"colr")), item)
    if stated := described.get(b"colr", b"nclx"):
        *own, flags = struct.unpack_from(">HHHB", stated)
        codes = [coded if code == _UNSPECIFIED else code for code, coded in zip(own, codes, strict=True)]
        full_range = flags >= 0x80
    tags = colour_tags.of_icc(described.get(b"colr", b"prof") or described.get(b"colr", b"rICC"))
    return tags if tags != Tags() else colour_tags.of_codes(codes[0], codes[1]), codes[2], full_range


def _alpha(item: Item, bits: int) -> Array | None:
    """Over the whole range of the colours' bits."""
    found = next((each for each in item.auxiliaries if each.get(b"auxC")[4:].startswith(_ALPHA)), None)
    if found is None:
        return None
    if found.size != item.size:
        raise unsupported("AVIF or HEIF with alpha of another size than its colours")
    (plane, *_), frame = _planes(found)
    own = Encoding(frame.format.components[0].bits, FULL_RANGE_TAGS.get(frame.color_range, True))
    if own.full_range and own.bits == bits:
        return plane
    levels = np.interp(plane, own.luma_range, (0, (1 << bits) - 1))
    return np.asarray(np.rint(levels), np.uint8 if bits == 8 else np.uint16)


def _aperture(item: Item) -> tuple[int, int, int, int]:
    """The left, top, width and height of what is shown. The file states its middle, from that of the picture."""
    if not (stated := item.get(b"clap")):
        return 0, 0, *item.size
    width, height, right, down = (above / below for above, below in struct.iter_unpack(">iI", stated))
    left, top = (item.size[0] - width) / 2 + right, (item.size[1] - height) / 2 + down
    if min(left, top) <= -1 or min(width, height) < 1:
        raise ValueError("the aperture is outside the picture")
    return int(left), int(top), int(width), int(height)


def _orientation(item: Item) -> Orientation:
    """EXIF's does not count in these formats."""
    transpose, flip_rows, flip_columns = Orientation()
    for kind, body in item.properties:
        if kind == b"irot":
            for _ in range(body[0] & 3):  # anticlockwise
                transpose, flip_rows, flip_columns = not transpose, not flip_columns, flip_rows
        elif kind == b"imir":
            flip_rows, flip_columns = flip_rows ^ (not body[0] & 1), flip_columns ^ bool(body[0] & 1)
    return Orientation(transpose, flip_rows, flip_columns)
