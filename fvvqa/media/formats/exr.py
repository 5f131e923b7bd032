"""OpenEXR, through its own library: a layer's linear light, or its depth."""

import io
import re
import struct
from typing import Any

import numpy as np
import OpenEXR

from fvvqa._typing import Array
from fvvqa.media.decoded import Decoded, Pixels, Request
from fvvqa.media.decoding import density, quiet
from fvvqa.media.decoding.layers import Layer, chosen_layer, layers_of
from fvvqa.media.decoding.refusals import unsupported
from fvvqa.media.facts import Facts
from fvvqa.media.io.streams import ReadAt
from fvvqa.media.limits import check_size
from fvvqa.media.meaning import colour_tags
from fvvqa.media.meaning.tags import Tags

_DATA_WINDOW = re.compile(rb"dataWindow\0box2i\0.{4}(.{16})", re.DOTALL)
_BT709 = 0.64, 0.33, 0.3, 0.6, 0.15, 0.06, 0.3127, 0.329  # the format's default

Box = tuple[int, int, int, int]  # left, top, width, height


def size(read_at: ReadAt) -> tuple[int, int] | None:
    """Of the first part's stored pixels, unless other attributes fill the start of the file."""
    if not (found := _DATA_WINDOW.search(read_at(0, 1 << 16))):
        return None
    left, top, right, bottom = struct.unpack("<4i", found[1])
    return right - left + 1, bottom - top + 1


def decode(data: bytes, request: Request, facts: Facts) -> Decoded:
    headers = [part.header for part in _parts(data, header_only=True)]
    for header in headers:  # the library decodes all parts
        check_size(*_box(header["dataWindow"])[2:])
    layers = layers_of([(header.get("name", ""), [each.name for each in header["channels"]]) for header in headers])
    layer, names = chosen_layer(layers, request, facts)
    header = headers[layer.part]
    if header.get("type") in (OpenEXR.deepscanline, OpenEXR.deeptile):
        raise unsupported("deep OpenEXR, with several samples to a pixel,")
    stored, shown = _box(header["dataWindow"]), _box(header["displayWindow"])
    if placed := stored != shown and request.window == "display":
        check_size(*shown[2:])

    channels = _parts(data, separate_channels=True)[layer.part].channels
    chromaticities = tuple(header.get("chromaticities", _BT709))
    planes = [_plane(channels[name], stored) for name in names]
    if layer.has_chroma and len(planes) > 2 and names[0] != names[1]:
        planes[:3] = _from_luminance_and_chroma(planes[0], planes[1], planes[2], chromaticities)
    array = np.stack(planes).transpose(1, 2, 0)
    layout = {1: "gray", 3: "gbrp", 4: "gbrap"}[len(planes)] + "f" * (array.dtype.kind == "f")  # FFmpeg's names
    facts.codec, facts.pix_fmt = "exr", f"{layout}{8 * array.itemsize}le"
    pixels = Pixels(_placed(array, stored, shown) if placed else array, premultiplied=True)
    if array.dtype == np.uint32 and request.content == "colour":
        pixels = pixels._replace(array=(pixels.array >> 16).astype(np.uint16), peak=65535)

    tags = Tags(
        pixel_aspect=density.pixel_aspect(1, header["pixelAspectRatio"]),
        window=None if stored == shown else f"{stored[2]}x{stored[3]}{stored[0] - shown[0]:+}{stored[1] - shown[1]:+}",
        layer=_label(layer, names) if len(layers) > 1 else None,
    )
    if request.content == "colour":
        tags = tags._replace(transfer="linear", primaries=colour_tags.primaries(chromaticities))
    return Decoded(pixels, tags)


def _parts(data: bytes, **options: bool) -> list[Any]:
    """The library prints why it cannot read a part, and goes on without it."""
    with quiet.printed() as complaints:
        parts = OpenEXR.File(io.BytesIO(data), **options).parts
    if complaints:
        raise ValueError("".join(complaints))
    return list(parts)


def _label(layer: Layer, names: list[str]) -> str:
    return layer.name or "".join(dict.fromkeys(names))


def _box(corners: Any) -> Box:
    (left, top), (right, bottom) = (map(int, corner) for corner in corners)
    return left, top, right - left + 1, bottom - top + 1


def _plane(channel: Any, stored: Box) -> Array:
    """At full size. Subsampled chroma is interpolated between its samples, which lie on every nth pixel."""
    plane: Array = channel.pixels
    down, across, (width, height) = channel.ySampling, channel.xSampling, stored[2:]
    if down == across == 1:
        return plane
    plane = plane[: height // down, : width // across].astype(np.float32)
    for step in (down, across):
        following = np.concatenate([plane[1:], plane[-1:]])
        between = [plane + (following - plane) * (k / step) for k in range(step)]
        plane = np.stack(between, axis=1).reshape(-1, plane.shape[1]).T
    return plane


def _from_luminance_and_chroma(y: Array, ry: Array, by: Array, chromaticities: tuple[float, ...]) -> list[Array]:
    """RY is (R - Y) / Y, and BY is (B - Y) / Y."""
    xy = np.reshape(chromaticities, (4, 2))
    xyz = np.column_stack([xy, 1 - xy.sum(axis=1)])
    weights = (np.linalg.solve(xyz[:3].T, xyz[3] / xy[3, 1]) * xy[:3, 1]).tolist()
    y = y.astype(np.float32)
    red, blue = y + ry * y, y + by * y
    return [red, (y - weights[0] * red - weights[2] * blue) / weights[1], blue]


def _placed(array: Array, stored: Box, shown: Box) -> Array:
    """The display window. Where nothing is stored it is 0: black, transparent, or of unknown depth."""
    left, top = stored[0] - shown[0], stored[1] - shown[1]
    picture = np.zeros((shown[3], shown[2], array.shape[2]), array.dtype)
    target = picture[max(top, 0) : max(top + stored[3], 0), max(left, 0) : max(left + stored[2], 0)]
    target[:] = array[max(-top, 0) :, max(-left, 0) :][: target.shape[0], : target.shape[1]]
    return picture
