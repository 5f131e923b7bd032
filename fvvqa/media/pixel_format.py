"""Uncompressed frames in memory, by FFmpeg's names for their layouts."""

import re
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from fvvqa._typing import Array
from fvvqa.errors import InputError
from fvvqa.media.colour import Encoding
from fvvqa.media.frame import SUBSAMPLINGS, Frame

_PLANAR = re.compile(
    r"(?:gr[ae]y|yuv(?P<full>j)?(?P<chroma>4(?:00|1[01]|2[02]|4[04]))p?)(?P<bits>\d+)?(?P<order>[lb]e)?"
)
_INTERLEAVED = re.compile(r"p(?P<chroma>[024])(?P<bits>1[026])(?P<order>[lb]e)?")
_NV = {"nv12": "420", "nv21": "420", "nv16": "422", "nv24": "444", "nv42": "444"}


@dataclass(frozen=True)
class PixelFormat:
    name: str
    chroma: str | None  # a key of SUBSAMPLINGS, or None for grey
    bits: int = 8
    full_range: bool = False
    big_endian: bool = False
    interleaved: bool = False  # Cb and Cr alternate in one plane, and deep samples sit in a word's high bits

    @classmethod
    @lru_cache
    def parse(cls, text: str) -> "PixelFormat | None":
        name = {"i420": "yuv420p", "i422": "yuv422p", "i444": "yuv444p"}.get(text.lower(), text.lower())
        if name in _NV:
            return cls(name, _NV[name], interleaved=True)
        if match := _INTERLEAVED.fullmatch(name):
            chroma = {"0": "420", "2": "422", "4": "444"}[match["chroma"]]
            return cls(name, chroma, int(match["bits"]), big_endian=match["order"] == "be", interleaved=True)
        if (match := _PLANAR.fullmatch(name)) and 8 <= (bits := int(match["bits"] or 8)) <= 16:
            full_range = bool(match["full"]) or match["chroma"] is None
            return cls(
                name,
                None if match["chroma"] == "400" else match["chroma"],
                bits,
                full_range,
                match["order"] == "be",
            )
        return None

    @classmethod
    def named(cls, text: str) -> "PixelFormat":
        if pixel_format := cls.parse(str(text)):
            return pixel_format
        raise InputError(
            f"unknown pixel format {text!r}. Raw video is yuv420p, yuv422p, yuv444p, yuv400p or gray, "
            "with 9le to 16le after it for more bits, or nv12, nv21 or p010le."
        )

    @classmethod
    def planar(cls, chroma: str | None, bits: int) -> "PixelFormat":
        return cls.named((f"yuv{chroma}p" if chroma else "gray") + ("" if bits == 8 else f"{bits}le"))

    @cached_property
    def dtype(self) -> np.dtype[np.unsignedinteger]:
        return np.dtype("u1" if self.bits == 8 else ">u2" if self.big_endian else "<u2")

    def encoding(self, full_range: bool | None = None, matrix: str | None = None) -> Encoding:
        """With the tags that a container adds, if any."""
        assumed = full_range is None and not self.name.startswith("yuvj")
        full_range = self.full_range if full_range is None else full_range
        return Encoding(self.bits, full_range, matrix=matrix if self.chroma else None, range_assumed=assumed)

    def shapes(self, width: int, height: int) -> list[tuple[int, int]]:
        """The planes as they are stored, in samples."""
        if self.chroma is None:
            return [(height, width)]
        down, across = SUBSAMPLINGS[self.chroma]
        rows, columns = -(-height // down), -(-width // across)
        return [(height, width), *([(rows, 2 * columns)] if self.interleaved else [(rows, columns)] * 2)]

    def frame_bytes(self, width: int, height: int) -> int:
        return sum(rows * columns for rows, columns in self.shapes(width, height)) * self.dtype.itemsize

    def stored_planes(self, data: Array, width: int, height: int) -> list[Array]:
        """The planes of one frame's bytes."""
        samples, planes = data.view(self.dtype), []
        for rows, columns in self.shapes(width, height):
            planes.append(samples[: rows * columns].reshape(rows, columns))
            samples = samples[rows * columns :]
        return planes

    def frame(self, stored: list[Array], encoding: Encoding) -> Frame:
        if self.interleaved:
            first = 1 if self.name in ("nv21", "nv42") else 0
            stored = [stored[0], stored[1][:, first::2].copy(), stored[1][:, 1 - first :: 2].copy()]
            if self.bits not in (8, 16):
                stored = [plane >> 16 - self.bits for plane in stored]
        if self.bits > 8:
            stored = [np.require(plane, np.uint16, "A") for plane in stored]
        return Frame(stored, encoding)
