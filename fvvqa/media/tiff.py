"""TIFF and BigTIFF.

OpenCV paints over a damaged strip, mixes up separate planes, takes any fourth sample for alpha, and refuses half floats
and plain tiles. So the layouts that renderers write are put together here, and it gets only the rest.
"""

import lzma
import struct
import zlib
from collections.abc import Callable
from enum import IntEnum
from itertools import product
from typing import Any

import numpy as np

from fvvqa.errors import InputError
from fvvqa.media import opencv
from fvvqa.media.arrays import Pixels
from fvvqa.media.colour import Array
from fvvqa.media.frame import check_size
from fvvqa.media.orientation import Orientation
from fvvqa.media.streams import ReadAt, in_memory


class Tag(IntEnum):
    KIND = 254
    WIDTH = 256
    HEIGHT = 257
    BITS = 258
    COMPRESSION = 259
    PHOTOMETRIC = 262
    FILL_ORDER = 266
    STRIP_OFFSETS = 273
    ORIENTATION = 274
    SAMPLES = 277
    STRIP_HEIGHT = 278
    STRIP_LENGTHS = 279
    PLANAR = 284
    PREDICTOR = 317
    PALETTE = 320
    TILE_WIDTH = 322
    TILE_HEIGHT = 323
    TILE_OFFSETS = 324
    TILE_LENGTHS = 325
    EXTRA_SAMPLES = 338
    SAMPLE_FORMAT = 339


_NEGATIVE, _GREY, _RGB, _PALETTE = range(4)  # photometric interpretations
_PLAIN, _LZW, _PACKBITS, _DEFLATE, _OLD_DEFLATE, _LZMA = 1, 5, 32773, 8, 32946, 34925
_UNNAMED, _PREMULTIPLIED, _STRAIGHT = range(3)  # extra samples
_INTEGERS = {1: "B", 3: "H", 4: "I", 16: "Q"}
_MOST_VALUES, _MOST_SAMPLES = 1 << 22, 8


class Directory:
    """The integer tags of one picture, as EXIF has them too."""

    def __init__(self, read_at: ReadAt, start: int = 0) -> None:
        head = read_at(0, 16)
        self.order = order = "<" if head.startswith(b"II") else ">"
        big = b"+" in head[2:4]
        self._read_at, self._word = read_at, struct.Struct(order + "IQ"[big])
        count, entry = struct.Struct(order + "HQ"[big]), struct.Struct(order + ("HHI4s", "HHQ8s")[big])
        start = start or self._word.unpack_from(head, self._word.size)[0]
        length = min(count.unpack(read_at(start, count.size))[0], 0xFFFF) * entry.size
        table = read_at(start + count.size, length + self._word.size)
        self._entries = {tag: rest for tag, *rest in entry.iter_unpack(table[:length]) if rest[0] in _INTEGERS}
        self.following = int.from_bytes(table[length:], "little" if order == "<" else "big")

    def values(self, tag: Tag) -> tuple[int, ...]:
        kind, count, stored = self._entries.get(tag, (1, 0, b""))
        layout = struct.Struct(f"{self.order}{min(count, _MOST_VALUES)}{_INTEGERS[kind]}")
        if layout.size > len(stored):  # too long for the entry, which points to it
            stored = self._read_at(self._word.unpack(stored)[0], layout.size)
        return layout.unpack_from(stored)

    def get(self, tag: Tag, default: int = 1) -> int:
        return next(iter(self.values(tag)), default)

    @property
    def size(self) -> tuple[int, int]:
        return self.values(Tag.WIDTH)[0], self.values(Tag.HEIGHT)[0]


def exif_orientation(exif: bytes) -> Orientation:
    try:
        return Orientation.of_exif(Directory(in_memory(exif.removeprefix(b"Exif\0\0"))).get(Tag.ORIENTATION))
    except struct.error:  # viewers pass over broken metadata too
        return Orientation()


def has_more_pages(data: bytes) -> bool:
    following = Directory(in_memory(data)).following
    return following > 0 and not Directory(in_memory(data), following).get(Tag.KIND, 0) & 1  # and not a thumbnail


def decode(data: bytes) -> tuple[Pixels, Orientation]:
    """The picture, and the turn that it still needs."""
    tags = Directory(in_memory(data))
    photometric, samples = tags.get(Tag.PHOTOMETRIC), tags.get(Tag.SAMPLES)
    if not (
        set(tags.values(Tag.BITS)) in ({8}, {16}, {32}, {64})
        and tags.get(Tag.COMPRESSION) in (_PLAIN, _LZW, _PACKBITS, _DEFLATE, _OLD_DEFLATE, _LZMA)
        and photometric <= _PALETTE
        and tags.get(Tag.FILL_ORDER) == 1
    ):
        return _with_opencv(data, tags), Orientation()

    colours = 3 if photometric == _RGB else 1
    extra = tags.get(Tag.EXTRA_SAMPLES, _STRAIGHT) if samples > colours else _UNNAMED
    if not colours <= samples <= _MOST_SAMPLES or (colours == 1 and samples > 2):
        raise _unsupported(f"{samples} samples to a {'grey ' * (colours == 1)}pixel")
    array = _samples(data, tags)
    colour, alpha = array[..., :colours], array[..., colours : colours + (extra != _UNNAMED)]
    if photometric == _PALETTE and array.dtype == np.uint8:
        palette = np.reshape(tags.values(Tag.PALETTE), (3, 256)).T
        colour = (palette >> 8 if palette.max() > 255 else palette).astype(np.uint8)[colour[..., 0]]
    elif photometric == _NEGATIVE and array.dtype.kind == "u":
        colour = ~colour
    elif photometric in (_PALETTE, _NEGATIVE):
        raise _unsupported(f"{array.dtype} with a palette or with 0 as white")
    if alpha.size:
        colour = np.dstack([colour] * (3 // colour.shape[2]) + [alpha])
    pixels = Pixels.filling_its_type(colour)._replace(premultiplied=extra == _PREMULTIPLIED)
    return pixels, Orientation.of_exif(tags.get(Tag.ORIENTATION))


def _samples(data: bytes, tags: Directory) -> Array:
    """HxWxC, from strips or tiles that hold all samples or one each."""
    (width, height), samples = tags.size, tags.get(Tag.SAMPLES)
    kind = {1: "u", 2: "i", 3: "f", 4: "u"}[tags.get(Tag.SAMPLE_FORMAT)]
    dtype = np.dtype(f"{tags.order}{kind}{tags.get(Tag.BITS) // 8}")
    offsets, lengths = tags.values(Tag.TILE_OFFSETS), tags.values(Tag.TILE_LENGTHS)
    if tiled := bool(offsets):
        down, across = tags.get(Tag.TILE_HEIGHT), tags.get(Tag.TILE_WIDTH)
        check_size(across, down)
    else:
        offsets, lengths = tags.values(Tag.STRIP_OFFSETS), tags.values(Tag.STRIP_LENGTHS) or (len(data),)
        down, across = min(tags.get(Tag.STRIP_HEIGHT, height), height) or height, width
    together = 1 if tags.get(Tag.PLANAR) == 2 else samples
    row_bytes = across * together * dtype.itemsize
    inflate, predictor = _inflater(tags.get(Tag.COMPRESSION), row_bytes, down), tags.get(Tag.PREDICTOR)
    if tags.get(Tag.COMPRESSION) in (_PLAIN, _PACKBITS):
        predictor = 1  # libtiff passes over the tag there

    picture = np.empty((height, width, samples), dtype.newbyteorder("="))
    places = product(range(0, samples, together), range(0, height, down), range(0, width, across))
    for (first, top, left), offset, length in zip(places, offsets, lengths, strict=True):
        rows = down if tiled else min(down, height - top)
        stored = np.frombuffer(inflate(data[offset : offset + length], rows), np.uint8, rows * row_bytes)
        block = _unpredicted(stored.reshape(rows, -1, together), predictor, dtype)[: height - top, : width - left]
        picture[top : top + down, left : left + across, first : first + together] = block
    return picture


def _unpredicted(stored: Array, predictor: int, dtype: np.dtype[Any]) -> Array:
    """Samples from their bytes, which come in the shape of the samples but with longer rows."""
    rows, _, together = stored.shape
    if predictor == 3:  # differences of bytes, with the most significant bytes of a row first
        by_significance = stored.cumsum(axis=1, dtype=np.uint8).reshape(rows, dtype.itemsize, -1)
        return by_significance.swapaxes(1, 2).copy().view(dtype.newbyteorder(">")).reshape(rows, -1, together)
    words = stored.reshape(rows, -1).view(f"{dtype.str[0]}u{dtype.itemsize}").reshape(rows, -1, together)
    if predictor == 2:
        return words.cumsum(axis=1, dtype=words.dtype.char).view(dtype.char)
    if predictor != 1:
        raise _unsupported(f"predictor {predictor}")
    return words.view(dtype)


def _inflater(compression: int, row_bytes: int, most_rows: int) -> Callable[[bytes, int], Any]:
    """What makes a buffer of a segment and its number of rows."""
    if compression == _PLAIN:
        return lambda segment, rows: segment
    if compression in (_LZW, _PACKBITS):
        from fvvqa.media.container import PictureDecoder  # PyAV takes a while to import

        decoder = PictureDecoder("tiff")
        return lambda segment, rows: decoder.grey(_grey_tiff(segment, compression, row_bytes, rows)).tobytes()

    def inflate(segment: bytes, rows: int) -> bytes:
        stream = lzma.LZMADecompressor(memlimit=1 << 28) if compression == _LZMA else zlib.decompressobj()
        try:
            inflated = stream.decompress(segment, most_rows * row_bytes + 1)
        except (zlib.error, lzma.LZMAError) as error:
            raise ValueError(error) from error
        if not stream.eof:
            raise ValueError("no checksum")
        return inflated

    return inflate


def _grey_tiff(segment: bytes, compression: int, width: int, height: int) -> bytes:
    """A file whose one strip is this segment, with its bytes as the pixels."""
    tags = {Tag.WIDTH: width, Tag.HEIGHT: height, Tag.BITS: 8, Tag.COMPRESSION: compression, Tag.PHOTOMETRIC: _GREY}
    tags |= {Tag.STRIP_OFFSETS: 8, Tag.STRIP_HEIGHT: height, Tag.STRIP_LENGTHS: len(segment)}
    entries = b"".join(struct.pack("<HHII", tag, 4, 1, value) for tag, value in tags.items())
    return struct.pack("<4sI", b"II*\0", 8 + len(segment)) + segment + struct.pack("<H", len(tags)) + entries + bytes(4)


def _with_opencv(data: bytes, tags: Directory) -> Pixels:
    """It turns the picture itself, and reads 8 bits through libtiff's RGBA interface, which multiplies alpha in."""
    deep, samples, compression = tags.get(Tag.BITS) > 8, tags.get(Tag.SAMPLES), tags.get(Tag.COMPRESSION)
    if samples == 2 or (deep and ((samples > 1 and tags.get(Tag.PLANAR) == 2) or not tags.get(Tag.PHOTOMETRIC))):
        raise _unsupported(f"this layout with compression {compression}")
    extra = tags.get(Tag.EXTRA_SAMPLES, _UNNAMED)
    pixels = Pixels.filling_its_type(opencv.decode(data))
    return pixels._replace(premultiplied=extra == _PREMULTIPLIED or (extra == _STRAIGHT and not deep))


def _unsupported(trait: str) -> InputError:
    return InputError(f"a TIFF file of {trait} is not supported. Save it as PNG or .npy.")
