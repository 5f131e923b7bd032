"""PFM: floats, bottom row first."""

import re

import numpy as np

from fvvqa.errors import InputError
from fvvqa.media.decoded import Decoded, Pixels, Request
from fvvqa.media.decoding.uncompressed import Layout
from fvvqa.media.facts import Facts
from fvvqa.media.io.streams import ReadAt, in_memory

_HEADER = re.compile(rb"P([Ff])\s+(\d+)\s+(\d+)\s+([-+]?[\d.]+(?:[eE][-+]?\d+)?)\s")


def size(read_at: ReadAt) -> tuple[int, int]:
    return _layout(read_at).size


def decode(data: bytes, request: Request, facts: Facts) -> Decoded:
    return Decoded(Pixels(_layout(in_memory(data)).samples(data)[::-1]))


def _layout(read_at: ReadAt) -> Layout:
    """The scale's sign gives the byte order; its magnitude is not applied."""
    if not (fields := _HEADER.match(read_at(0, 256))):
        raise InputError("its PFM header is corrupt.")
    shape = int(fields[3]), int(fields[2]), 3 if fields[1] == b"F" else 1
    return Layout(fields.end(), shape, np.dtype("<f4" if fields[4].startswith(b"-") else ">f4"))
