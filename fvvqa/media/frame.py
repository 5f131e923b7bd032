"""One picture, and the forms of it that metrics ask for."""

from __future__ import annotations  # so that help() shows the types by their names

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

import fvvcore
from fvvqa._typing import Array
from fvvqa.caching import cached
from fvvqa.errors import InputError, unknown
from fvvqa.media.colour import GREY, MATRICES, RGB, Encoding, conversion
from fvvqa.media.limits import check_size
from fvvqa.media.tensors import to_numpy

# Pillow's modes whose samples are not grey, RGB or RGBA.
_OTHER_MODES = ("1", "P", "PA", "LA", "RGBa", "CMYK", "YCbCr", "LAB", "HSV")

# Name: by how much chroma is subsampled, down and across.
SUBSAMPLINGS = {"444": (1, 1), "422": (1, 2), "420": (2, 2), "440": (2, 1), "411": (1, 4), "410": (4, 4)}
SUBSAMPLINGS["441"] = 4, 1  # 4:1:1, turned on its side


class Frame:
    """A picture as planes: grey; Y, Cb and Cr; or R, G and B. Make one with `from_planes`.

    Each conversion is made once, however many metrics and threads ask for it.
    """

    def __init__(self, planes: Sequence[Array], encoding: Encoding) -> None:
        self.planes = tuple(planes)
        self.encoding = encoding
        self.height, self.width = self.planes[0].shape
        self.dtype = self.planes[0].dtype
        self.is_grey = len(self.planes) == 1
        self.is_yuv = not (self.is_grey or encoding.rgb)

    @classmethod
    def from_planes(
        cls,
        y: ArrayLike,
        cb: ArrayLike | None = None,
        cr: ArrayLike | None = None,
        *,
        bits: int | None = None,
        full_range: bool = False,
        matrix: str | None = None,
    ) -> Frame:
        """Wrap an encoder's YUV without a copy.

        The planes are uint8, or uint16 with `bits` from 9 to 16. Chroma may be subsampled, or left out.
        `matrix` ("bt601", "bt709", "bt2020") matters only beside RGB or a frame with another matrix.
        """
        planes = [as_array(plane) for plane in (y, cb, cr) if plane is not None]
        shapes = [plane.shape for plane in planes]
        if len(planes) == 2 or any(len(shape) != 2 for shape in shapes):
            raise InputError(f"give y alone or y, cb and cr, each of two dimensions, not shapes {shapes}.")
        check_size(shapes[0][1], shapes[0][0])
        if shapes[1:] and (shapes[1] != shapes[2] or _subsampling(shapes[0], shapes[1]) is None):
            raise InputError(f"chroma of shapes {shapes[1:]} is no subsampling of luma of shape {shapes[0]}.")
        types = {plane.dtype.char for plane in planes}
        if types == {"B"} and bits in (None, 8):
            bits = 8
        elif types != {"H"} or not isinstance(bits, int | np.integer) or not 9 <= bits <= 16:
            raise InputError(
                f"planes are uint8, or uint16 with bits= from 9 to 16, not {planes[-1].dtype} with bits={bits}."
            )
        if matrix is not None and matrix not in MATRICES:
            raise unknown("matrix", matrix, MATRICES)
        encoding = Encoding(int(bits), bool(full_range), matrix=matrix if shapes[1:] else None)
        if bits not in (8, 16) and (largest := max(plane.max() for plane in planes)) > encoding.peak:
            raise InputError(f"a sample of {largest} does not fit bits={bits}.")
        return cls([plane.astype(plane.dtype.char, copy=False) for plane in planes], encoding)

    def __repr__(self) -> str:
        return f"<Frame {self.size} {self.format}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return Frame, (self.planes, self.encoding)

    @property
    def size(self) -> str:
        return f"{self.width}x{self.height}"

    @property
    def shape(self) -> tuple[int, int]:
        return self.height, self.width

    @property
    def nbytes(self) -> int:
        return sum(plane.nbytes for plane in self.planes)

    @property
    def subsampling(self) -> str | None:
        return _subsampling(self.planes[0].shape, self.planes[1].shape) if self.is_yuv else None

    @property
    def format(self) -> str:
        encoding = self.encoding
        words = [
            f"{encoding.bits}-bit",
            "RGB" if encoding.rgb else ":".join(self.subsampling or "") or "grey",
        ]
        if not encoding.rgb:
            words += ["full range" if encoding.full_range else "limited range", encoding.matrix or ""]
        return " ".join(words).strip()

    @property
    def likeness(self) -> object:
        """Equal for frames that may share a clip. Sequences mix RGB with grey, which is no change of meaning."""
        if self.is_yuv:
            return self.shape, self.planes[1].shape, self.encoding
        return self.shape, self.encoding.bits, self.encoding.full_range

    @property
    def black(self) -> list[float]:
        """Each plane's sample for black."""
        return list(conversion(RGB, self.encoding)[: 1 if self.is_grey else 3, 3])

    @property
    def luma(self) -> Array:
        """Y as stored, or the full-range grey of RGB."""
        return self._grey if self.encoding.rgb else self.planes[0]

    @property
    @cached
    def _grey(self) -> Array:
        return np.asarray(fvvcore.mix_planes(self.planes, GREY, peak=self.encoding.peak, dtype=self.dtype)[0])

    @property
    @cached
    def limited_ycbcr(self) -> tuple[Array, ...]:
        """Y, Cb and Cr in limited range, chroma at its stored size. RGB converts by BT.601."""
        encoding = self.encoding
        planes = self.converted(Encoding(encoding.bits)).planes if encoding.full_range else self.planes
        if self.is_grey:
            neutral = np.full(self.width, 1 << self.encoding.bits - 1, self.dtype)
            planes += (np.broadcast_to(neutral, (self.height, self.width)),) * 2
        return planes

    @property
    def chroma(self) -> tuple[Array, ...]:
        """Cb and Cr as stored, or else those of `limited_ycbcr`."""
        return (self.planes if self.is_yuv else self.limited_ycbcr)[1:]

    def chroma_to_shrink(self, rows: int) -> tuple[Array, ...]:
        """`chroma`, for averaging down to so many rows, which may have been done already."""
        return self.chroma

    def settled(self) -> Frame:
        """The same picture, in integers if it has no values between them."""
        return self

    def converted(self, target: Encoding, dtype: DTypeLike | None = None) -> Frame:
        """The same picture in another encoding. Grey stays grey, and chroma its size unless it mixes with luma."""
        dtype = np.dtype(dtype or self.dtype)
        if self.is_grey:
            target = target._replace(rgb=False, matrix=None)
        if target == self.encoding and dtype == self.dtype:
            return self
        affine = conversion(self.encoding, target)
        if self.is_grey or not (affine[0, 1] or affine[0, 2]):  # luma takes nothing from chroma, nor that from it
            planes = [
                fvvcore.mix_planes([plane], [[affine[k, k], affine[k, 3]]], peak=target.peak, dtype=dtype)[0]
                for k, plane in enumerate(self.planes)
            ]
            return Frame(planes, target)
        full_size = self.with_chroma(self.planes[0].shape).planes
        return Frame(list(fvvcore.mix_planes(full_size, affine, peak=target.peak, dtype=dtype)), target)

    def with_chroma(self, shape: tuple[int, ...]) -> Frame:
        """Chroma enlarged to `shape` by repeating samples."""
        if self.is_grey or self.planes[1].shape == shape:
            return self
        luma, *chroma = self.planes
        down, across = (1 << (-(-a // b) - 1).bit_length() for a, b in zip(shape, chroma[0].shape, strict=True))
        chroma = [_widened(plane, across).repeat(down, axis=0) for plane in chroma]
        return Frame([luma, *(plane[: shape[0], : shape[1]] for plane in chroma)], self.encoding)

    def copy(self) -> Frame:
        """A frame that outlives changes to the buffers that this one wraps."""
        return Frame([plane.copy() for plane in self.planes], self.encoding)


@lru_cache
def _subsampling(luma: tuple[int, ...], chroma: tuple[int, ...]) -> str | None:
    """The name, such as "420", of the subsampling that gives these shapes."""
    for name, (down, across) in SUBSAMPLINGS.items():
        if chroma == (-(-luma[0] // down), -(-luma[1] // across)):
            return name
    return None


def _widened(plane: Array, times: int) -> Array:
    """`plane.repeat(times, axis=1)`, several times as fast."""
    if plane.dtype == np.uint8 and times == 2:
        return np.asarray(np.multiply(plane, 0x0101, dtype=np.uint16, order="C")).view(np.uint8)
    return np.dstack([plane] * times).reshape(len(plane), -1)


def as_array(source: Any) -> Array:
    """An array, a tensor or a Pillow image, without a copy where it can be."""
    mode = getattr(source, "mode", None)
    if pillow := isinstance(mode, str) and hasattr(source, "getpixel"):
        check_size(*source.size)  # before it is decoded
    try:
        if pillow and (mode in _OTHER_MODES or (mode in ("L", "RGB") and "transparency" in source.info)):
            source = source.convert("RGBA")
        return to_numpy(source)
    except InputError:
        raise
    except (TypeError, ValueError, RuntimeError, BufferError, OSError) as error:
        raise InputError(f"this {type(source).__name__} does not convert to an array: {error}") from error
