"""PGM and PPM, binary or as text."""

import re

import numpy as np

from fvvqa.errors import InputError
from fvvqa.media.decoded import Decoded, Pixels, Request
from fvvqa.media.decoding.refusals import SeveralPicturesError
from fvvqa.media.decoding.uncompressed import LONGEST_HEADER, Layout
from fvvqa.media.facts import Facts
from fvvqa.media.io.streams import ReadAt

_HEADER = re.compile(rb"P." + rb"(?:\s|#[^\r\n]*[\r\n])+(\d{1,18})" * 3 + rb"\s")


def size(read_at: ReadAt) -> tuple[int, int]:
    return _header(read_at(0, LONGEST_HEADER))[0].size


def decode(data: bytes, request: Request, facts: Facts) -> Decoded:
    layout, peak = _header(data[:LONGEST_HEADER])
    if data[1:2] in b"23":
        return Decoded(_from_text(data, layout, peak))
    if data.startswith(data[:3], layout.start + layout.length):
        raise SeveralPicturesError
    return Decoded(Pixels(layout.samples(data), peak))


def _header(head: bytes) -> tuple[Layout, int]:
    if not ((fields := _HEADER.match(head)) and 0 < int(fields[3]) < 1 << 16):
        raise InputError("its PNM header is corrupt.")
    width, height, peak = map(int, fields.groups())
    shape = height, width, 3 if head[1:2] in b"36" else 1
    return Layout(fields.end(), shape, np.dtype(">u2" if peak > 255 else "u1")), peak


def _from_text(data: bytes, layout: Layout, peak: int) -> Pixels:
    """Fewer than 8 bits are stretched over 8."""
    words, count = re.sub(rb"#[^\r\n]*", b"", data[layout.start :]).split(), layout.length // layout.dtype.itemsize
    if data[:2] in words[count:]:
        raise SeveralPicturesError
    values = np.fromiter(map(int, words), np.int64, count).reshape(layout.shape).clip(0, peak)
    white = max(255, peak)
    return Pixels((values * white // peak).astype(layout.dtype.char), white)
