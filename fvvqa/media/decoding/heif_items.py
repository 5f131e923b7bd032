"""The items of an AVIF or HEIF file (ISO/IEC 23008-12), with their properties and references."""

import io
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field

from fvvqa.media.decoding.refusals import unsupported
from fvvqa.media.io.streams import ReadAt, in_memory

_LONGEST_META = 1 << 26


@dataclass
class Item:
    kind: bytes
    extents: list[tuple[ReadAt, int, int]] = field(default_factory=list, repr=False)
    properties: list[tuple[bytes, bytes]] = field(default_factory=list)  # in the order in which they apply
    inputs: list["Item"] = field(default_factory=list, repr=False)  # the tiles of a grid
    auxiliaries: list["Item"] = field(default_factory=list, repr=False)  # alpha, depth
    premultiplied: bool = False

    def get(self, kind: bytes, start: bytes = b"") -> bytes:
        """The first such property, after `start`; or nothing."""
        return next(
            (body[len(start) :] for name, body in self.properties if name == kind and body.startswith(start)), b""
        )

    @property
    def size(self) -> tuple[int, int]:
        width, height = struct.unpack(">4xII", self.get(b"ispe"))
        return width, height

    def data(self) -> bytes:
        parts = [read_at(start, length or 1 << 32) for read_at, start, length in self.extents]
        if any(len(part) < length for part, (_, _, length) in zip(parts, self.extents, strict=True)):
            raise ValueError("cut short")
        return b"".join(parts)


class _Fields(io.BytesIO):
    """Of a box that begins with its version and flags."""

    def __init__(self, body: bytes) -> None:
        super().__init__(body)
        self.version, self.flags = self.take(1), self.take(3)

    def take(self, length: int) -> int:
        if len(field := self.read(length)) < length:
            raise ValueError("cut short")
        return int.from_bytes(field)


def primary_item(read_at: ReadAt) -> Item:
    start, length = next((start, length) for kind, start, length in _spans(read_at) if kind == b"meta")
    meta = dict(_boxes(read_at(start, min(length, _LONGEST_META))[4:]))
    items = dict(_items(meta[b"iinf"]))
    _locate(items, _Fields(meta[b"iloc"]), [read_at, in_memory(meta.get(b"idat", b""))])
    _describe(items, _boxes(meta[b"iprp"]))
    _link(items, meta.get(b"iref", bytes(4)))
    return items[int.from_bytes(meta[b"pitm"][4:])]


def _spans(read_at: ReadAt) -> Iterator[tuple[bytes, int, int]]:
    """Each box's type, and the start and length of its body."""
    position = 0
    while len(head := read_at(position, 16)) >= 8:
        length, skip = int.from_bytes(head[:4]) or 1 << 40, 8
        if length == 1:
            length, skip = int.from_bytes(head[8:]), 16
        if length < skip:
            raise ValueError("a box is shorter than its header")
        yield head[4:8], position + skip, length - skip
        position += length


def _boxes(data: bytes) -> list[tuple[bytes, bytes]]:
    return [(kind, data[start : start + length]) for kind, start, length in _spans(in_memory(data))]


def _items(info: bytes) -> Iterator[tuple[int, Item]]:
    for _, body in _boxes(info[8 if info[0] else 6 :]):
        entry = _Fields(body)
        yield entry.take(4 if entry.version > 2 else 2), Item(entry.read(6)[2:])


def _locate(items: dict[int, Item], box: _Fields, sources: list[ReadAt]) -> None:
    (offset_bytes, length_bytes), (base_bytes, index_bytes) = divmod(box.take(1), 16), divmod(box.take(1), 16)
    number_bytes = 4 if box.version == 2 else 2
    for _ in range(box.take(number_bytes)):
        item, method = items[box.take(number_bytes)], box.take(2 if box.version else 0) & 15
        if box.take(2) or method >= len(sources):
            raise unsupported("AVIF or HEIF whose data lies in another file or item")
        base = box.take(base_bytes)
        for _ in range(box.take(2)):
            box.take(index_bytes if box.version else 0)
            item.extents.append((sources[method], base + box.take(offset_bytes), box.take(length_bytes)))


def _describe(items: dict[int, Item], boxes: list[tuple[bytes, bytes]]) -> None:
    properties = _boxes(dict(boxes)[b"ipco"])
    for box in (_Fields(body) for kind, body in boxes if kind == b"ipma"):
        length, mask = (2, 0x7FFF) if box.flags & 1 else (1, 0x7F)
        for _ in range(box.take(4)):
            item = items[box.take(4 if box.version else 2)]
            numbers = [box.take(length) & mask for _ in range(box.take(1))]
            item.properties += [properties[number - 1] for number in numbers if number]


def _link(items: dict[int, Item], references: bytes) -> None:
    for kind, body in _boxes(references[4:]):
        box, length = _Fields(references[:4] + body), 4 if references[0] else 2
        source = items.get(box.take(length))
        for target in [items.get(box.take(length)) for _ in range(box.take(2))]:
            if source and target and kind == b"dimg":
                source.inputs.append(target)
            elif source and target and kind == b"auxl":
                target.auxiliaries.append(source)
            elif source and kind == b"prem":
                source.premultiplied = True
