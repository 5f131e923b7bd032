"""PNG with a palette, which OpenCV does not write. It keeps a map's levels under its colours, at a byte a pixel."""

import struct
import zlib

import numpy as np

from fvvqa._typing import Array

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_INDEXED, _FILTER_UP = 3, 2


def indexed_png(levels: Array, palette: Array) -> bytes:
    height, width = levels.shape
    rows = np.full((height, 1 + width), _FILTER_UP, np.uint8)
    rows[:, 1:] = levels
    rows[1:, 1:] -= levels[:-1]
    deflate = zlib.compressobj(strategy=zlib.Z_RLE)  # searching for longer matches takes far longer, and gains little
    chunks = {
        b"IHDR": struct.pack(">2I5B", width, height, 8, _INDEXED, 0, 0, 0),
        b"PLTE": palette.tobytes(),
        b"IDAT": deflate.compress(rows.data) + deflate.flush(),
        b"IEND": b"",
    }
    return _SIGNATURE + b"".join(
        struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(data, zlib.crc32(kind)))
        for kind, data in chunks.items()
    )
