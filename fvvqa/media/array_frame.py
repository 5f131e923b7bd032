"""A frame that leaves its array as it is stored, and converts only what a metric asks for."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

import fvvcore
from fvvcore import channels, levels
from fvvqa._typing import Array
from fvvqa.caching import cached, keep
from fvvqa.media.colour import GREY, Encoding, conversion
from fvvqa.media.frame import Frame

_BYTE, _WORD, _FLOAT = map(np.dtype, (np.uint8, np.uint16, np.float32))
_FEW = 1 << 14  # integer samples, for which one call that also finds the reach is quicker than the integer kernels


class ArrayFrame(Frame):
    """Grey of HxW, or RGB of HxWx3, in full range. A fourth channel is alpha, until `without_alpha`.

    Its planes are `pixels` scaled from `white` to the encoding's peak, and clipped. Whether they have fractions is
    open until it is `settled`. Whichever pass first reads the pixels also finds their `reach`.
    """

    is_yuv = False
    _is_own = False  # nobody else holds `pixels`
    _reach: levels.Reach | None = None
    _whole: "ArrayFrame | None" = None
    _ycbcr: tuple[Array, ...] = ()  # luma and chroma, if they were made along with `pixels`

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
            self._settle(with_ycbcr=False)
        return self._whole or self

    @property
    def reach(self) -> levels.Reach:
        """Of the stored values. It is found on the way to what nearly every metric needs."""
        if self._reach is None and self.settled().dtype == _FLOAT and self.pixels.shape[2:] != (4,):
            _ = self.luma
        if self._reach is None:
            self._reach = levels.reach_of(self.pixels)
        return self._reach

    def prepare(self, chroma_rows: int) -> None:
        """Has the pass that finds the reach also make `chroma_to_shrink`."""
        if self.pixels.shape[2:] == (3,) and not self._is_settled:
            self._settle(with_ycbcr=self.encoding.bits == 8)
            if not self._whole and chroma_rows < self.height:
                self._shrunk_chroma(chroma_rows)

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
        if self._ycbcr:
            return self._ycbcr[0]
        return self.array if self.is_grey else self._grey if self._holds_levels else self._float_grey()

    def chroma_to_shrink(self, rows: int) -> tuple[Array, ...]:
        """That of floats is not rounded, so its rows are averaged as they are made, in the pass that makes luma."""
        if self._holds_levels or self.is_grey or rows >= self.height:
            return self._ycbcr[1:] or self.chroma
        return self._shrunk_chroma(rows)

    def converted(self, target: Encoding, dtype: DTypeLike | None = None) -> Frame:
        if self._holds_levels and target == self.encoding and dtype is np.float32:
            return ArrayFrame(self.pixels, self.white, target, _FLOAT)
        return super().converted(target, dtype)

    def copy(self) -> "ArrayFrame":
        """With the conversions so far."""
        if self._is_own:
            return self
        copied = self.with_pixels(self.pixels)
        vars(copied).update(vars(self), pixels=self.pixels.copy("K"), _is_own=True)
        return copied

    def with_pixels(self, pixels: Array) -> "ArrayFrame":
        """Others that are read as those of this settled frame are."""
        return ArrayFrame(pixels, self.white, self.encoding, self.dtype)

    def without_alpha(self) -> tuple["ArrayFrame", Array | None]:
        if self.pixels.shape[2:] != (4,):
            return self, None
        return ArrayFrame(self.array[..., :3], self.encoding.peak, self.encoding, self.dtype), self.array[..., 3]

    def mean_squared_error(self, other: "ArrayFrame", *, of_luma: bool = False) -> float:
        """Of all channels, or of luma, for frames of one shape and encoding. Floats take one pass, and no copy."""
        mix, samples = (GREY[0], self.pixels.size // 3) if of_luma and not self.is_grey else (None, self.pixels.size)
        if self._holds_levels and other._holds_levels and (samples > _FEW or (self.encoding.bits == 8 and not mix)):
            if of_luma or self.is_grey:
                return fvvcore.squared_error(self.luma, other.luma) / samples
            return channels.colour_squared_error(self.pixels, other.pixels) / samples
        whites, peak = (self.white, other.white), self.encoding.peak
        error, self._reach, other._reach = levels.level_error(self.pixels, other.pixels, whites, peak, mix)
        return error / samples

    def _settle(self, *, with_ycbcr: bool) -> None:
        matrix = _to_ycbcr(self.encoding) if with_ycbcr else []
        if found := levels.whole_levels(self.pixels, self.white, self.encoding.peak, matrix):
            planes, self._reach = found
            channels = len(planes) - len(matrix)
            whole = ArrayFrame(self._joined(planes[:channels]), self.encoding.peak, self.encoding)
            whole._is_own, whole._ycbcr = True, tuple(planes[channels:])
            self._whole = whole
        self._is_settled = True

    @cached
    def _floats(self) -> Array:
        planes, self._reach = levels.float_levels(self.pixels, self.white, self.encoding.peak)
        return planes

    @cached
    def _float_grey(self) -> Array:
        grey, _, self._reach = levels.mix_levels(self.pixels, self.white, self.encoding.peak, GREY)
        return grey

    @cached
    def _shrunk_chroma(self, rows: int) -> tuple[Array, ...]:
        matrix = _to_ycbcr(self.encoding)
        grey, chroma, self._reach = levels.mix_levels(self.pixels, self.white, self.encoding.peak, matrix, rows)
        keep(ArrayFrame._float_grey, self, result=grey)
        return tuple(chroma)

    def _joined(self, planes: Array) -> Array:
        return planes[0] if self.is_grey else planes.transpose(1, 2, 0)


def _to_ycbcr(rgb: Encoding) -> list[Sequence[float]]:
    """The matrix that gives `luma` and `chroma`."""
    return [*GREY, *conversion(rgb, Encoding(rgb.bits))[1:].tolist()]


def like_arrays(reference: Frame, distorted: Frame) -> tuple[ArrayFrame, ArrayFrame] | None:
    """A matched pair, if `mean_squared_error` takes it."""
    if isinstance(reference, ArrayFrame) and isinstance(distorted, ArrayFrame):
        return (reference, distorted) if reference.is_grey == distorted.is_grey else None
    return None
