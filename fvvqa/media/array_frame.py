"""A frame that leaves its array as it is stored, and converts only what a metric asks for."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike

import fvvcore
from fvvcore import levels
from fvvcore.channels import colour_squared_error
from fvvcore.levels import Reach
from fvvqa._typing import Array
from fvvqa.caching import cached
from fvvqa.media.colour import GREY, Encoding
from fvvqa.media.frame import Frame

_BYTE, _WORD, _FLOAT = map(np.dtype, (np.uint8, np.uint16, np.float32))


class ArrayFrame(Frame):
    """Grey of HxW, or RGB of HxWx3, in full range. A fourth channel is alpha, until `without_alpha`.

    Its planes are `pixels` scaled from `white` to the encoding's peak, and clipped. Whether they have fractions is
    open until it is `settled`. Whichever pass first reads the pixels also finds their `reach`.
    """

    is_yuv = False
    _reach: Reach | None = None
    _whole: "ArrayFrame | None" = None

    def __init__(self, pixels: Array, white: float, encoding: Encoding, dtype: np.dtype[Any] | None = None) -> None:
        """Giving `dtype` settles it."""
        self.pixels, self.white, self.encoding = pixels, white, encoding
        self.height, self.width = pixels.shape[:2]
        self.is_grey = pixels.ndim == 2
        if dtype is None and pixels.dtype == (_BYTE if encoding.bits == 8 else _WORD) and white == encoding.peak:
            dtype = pixels.dtype
        self.dtype, self._is_settled = _FLOAT if dtype is None else dtype, dtype is not None
        self._holds_levels = self.dtype.kind == "u"

    def settled(self) -> "ArrayFrame":
        """`picture / 255` is the same picture, and must get the same score, rounding of its grey included."""
        if not self._is_settled:
            if whole := levels.whole_levels(self.pixels, self.white, self.encoding.peak):
                planes, self._reach = whole
                self._whole = ArrayFrame(self._joined(planes), self.encoding.peak, self.encoding)
            self._is_settled = True
        return self._whole or self

    @property
    def reach(self) -> Reach:
        """Of the stored values. It is found on the way to what nearly every metric needs."""
        if self._reach is None and self.settled().dtype == _FLOAT and self.pixels.shape[2:] != (4,):
            _ = self.luma
        if self._reach is None:
            self._reach = levels.reach_of(self.pixels)
        return self._reach

    @property
    def array(self) -> Array:
        """The planes, in the shape of `pixels`."""
        return self.pixels if self._holds_levels else self._joined(self._floats())

    @property
    def planes(self) -> tuple[Array, ...]:  # type: ignore[override]
        array = self.array
        return (array,) if self.is_grey else tuple(array[..., k] for k in range(array.shape[2]))

    @property
    def nbytes(self) -> int:
        return self.pixels.nbytes

    @property
    def luma(self) -> Array:
        return self.array if self.is_grey else self._grey if self._holds_levels else self._float_grey()

    def chroma_to_shrink(self, rows: int) -> tuple[Array, ...]:
        """Floats are not rounded, so their rows may be averaged first."""
        if self._holds_levels or self.is_grey or rows >= self.height:
            return self.chroma
        planes, _ = levels.float_levels(self.pixels, self.white, self.encoding.peak, rows)
        return Frame(list(planes), self.encoding).chroma

    def converted(self, target: Encoding, dtype: DTypeLike | None = None) -> Frame:
        if self._holds_levels and target == self.encoding and dtype is np.float32:
            return ArrayFrame(self.pixels, self.white, target, _FLOAT)
        return super().converted(target, dtype)

    def copy(self) -> "ArrayFrame":
        return self.with_pixels(self.pixels.copy("K"))

    def with_pixels(self, pixels: Array) -> "ArrayFrame":
        """Others that are read as those of this settled frame are."""
        return ArrayFrame(pixels, self.white, self.encoding, self.dtype)

    def without_alpha(self) -> tuple["ArrayFrame", Array | None]:
        if self.pixels.shape[2:] != (4,):
            return self, None
        return ArrayFrame(self.array[..., :3], self.encoding.peak, self.encoding, self.dtype), self.array[..., 3]

    def squared_error(self, other: "ArrayFrame") -> float:
        """Summed over the channels of two frames of one shape and encoding, in one pass and without a copy."""
        if self._holds_levels and other._holds_levels:
            return (fvvcore.squared_error if self.is_grey else colour_squared_error)(self.pixels, other.pixels)
        whites = self.white, other.white
        error, self._reach, other._reach = levels.level_error(self.pixels, other.pixels, whites, self.encoding.peak)
        return error

    @cached
    def _floats(self) -> Array:
        planes, self._reach = levels.float_levels(self.pixels, self.white, self.encoding.peak)
        return planes

    @cached
    def _float_grey(self) -> Array:
        grey, self._reach = levels.mix_levels(self.pixels, self.white, self.encoding.peak, GREY[0][:3])
        return grey

    def _joined(self, planes: Array) -> Array:
        return planes[0] if self.is_grey else planes.transpose(1, 2, 0)
