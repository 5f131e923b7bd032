"""Samples that follow a header, as in PNM, PFM and .npy."""

import math
from typing import Any, Literal, NamedTuple

import numpy as np

from fvvqa._typing import Array
from fvvqa.errors import InputError
from fvvqa.media.arrays import picture_shape

LONGEST_HEADER = 1 << 14


class Layout(NamedTuple):
    start: int
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    order: Literal["C", "F"] = "C"

    @property
    def size(self) -> tuple[int, int]:
        height, width, _ = picture_shape(self.shape)
        return width, height

    @property
    def length(self) -> int:
        return math.prod(self.shape) * self.dtype.itemsize

    def samples(self, data: bytes) -> Array:
        """One blank ends a header. Where the length leaves room, so does a Windows line end, or one after spaces."""
        start, needed = self.start, self.length
        line_end = data.find(b"\n", start - 1, start + 16) + 1
        if start < line_end <= len(data) - needed and data[start:line_end].isspace():
            start = line_end
        if len(data) < start + needed or data[start + needed : start + needed + 4096].strip():
            raise InputError(
                f"it is cut short or corrupt: it has {len(data) - start:,} bytes of samples, "
                f"where its header asks for {needed:,}."
            )
        return np.frombuffer(data, self.dtype, math.prod(self.shape), start).reshape(self.shape, order=self.order)
