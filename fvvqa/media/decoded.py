"""What a reader is told, and what it gives."""

import threading
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from fvvqa._typing import Array
from fvvqa.media.frame import Frame
from fvvqa.media.meaning.tags import Tags

if TYPE_CHECKING:
    from fvvqa.media.io.head_start import HeadStart

Window = Literal["display", "data"]


@dataclass(frozen=True)
class Request:
    """What is wanted of a file that holds more than one picture's worth."""

    content: Literal["colour", "depth", "mask"] = "colour"
    layer: str | None = None  # --layer; by default the main one
    window: Window = "display"  # --window
    threads: int = 1
    abandoned: threading.Event = field(default_factory=threading.Event)
    head_start: "HeadStart | None" = None


class Pixels(NamedTuple):
    """An array as it was decoded or given, which may yet become a frame or a depth map. A fourth channel is alpha."""

    array: Array
    peak: int | None = None  # the greatest code, where a file format defines it
    premultiplied: bool = False  # its colours are composited on black already
    full_range: bool = True  # or else black is 16 and white 235, at 8 bits

    @classmethod
    def filling_its_type(cls, array: Array) -> "Pixels":
        return cls(array, np.iinfo(array.dtype).max if array.dtype.char in "BH" else None)


class Decoded(NamedTuple):
    """A picture as it is stored: neither turned nor composited."""

    samples: Frame | Pixels
    tags: Tags = Tags()
    alpha: Array | None = None  # of a `Frame`: straight, of luma's size, and opaque at the encoding's peak

    @property
    def nbytes(self) -> int:
        arrays = self.samples.planes if isinstance(self.samples, Frame) else [self.samples.array]
        return sum(array.nbytes for array in arrays)
