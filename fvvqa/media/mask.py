"""Masks: which pixels of a frame count."""

import threading

import numpy as np

from fvvqa.errors import InputError
from fvvqa.media.arrays import Pixels, Warn, channels_last
from fvvqa.media.colour import Array
from fvvqa.media.frame import Frame


class Mask:
    """`kept` is true where a pixel counts. One mask may serve a whole clip, so what follows from it is cached."""

    format = "mask"

    def __init__(self, kept: Array) -> None:
        self.kept = kept
        self.count = int(np.count_nonzero(kept))
        self._lock = threading.RLock()
        self._subsampled = {kept.shape: self}

    @property
    def size(self) -> str:
        return f"{self.kept.shape[1]}x{self.kept.shape[0]}"

    @property
    def likeness(self) -> object:
        return self.kept.shape

    def copy(self) -> "Mask":
        return self  # `kept` is never the caller's buffer

    def subsampled(self, shape: tuple[int, ...]) -> "Mask":
        """For chroma of this shape: the samples that serve kept pixels only; if none does, those that serve any."""
        with self._lock:
            if shape not in self._subsampled:
                whole = _reduced(self.kept, shape, np.logical_and)
                self._subsampled[shape] = Mask(whole if whole.any() else _reduced(self.kept, shape, np.logical_or))
            return self._subsampled[shape]

    def shared_with(self, other: "Mask") -> "Mask":
        return self if other is self else Mask(self.kept & other.kept)


def to_mask(decoded: Frame | Pixels, warn: Warn) -> Mask:
    """Pixels count where the mask is nearer white than black. White is a picture's own brightest value."""
    white: float
    if isinstance(decoded, Frame):
        levels = decoded.luma
        black, white = decoded.encoding.luma_range if levels.max() > 1 else (0, 1)
    else:
        levels = _levels(decoded.array, warn)
        black, white = 0, max(float(levels.max()), 1)
        if not (np.isfinite(white) and levels.min() >= 0):
            raise InputError("it holds NaN, infinity or negative values. A mask is 1 or 255 to keep, and 0 to leave.")
    if levels.dtype.kind == "f":
        kept, above_black, white_itself = levels > white / 2, levels > 0, levels == white
    else:  # integer bounds keep the comparisons in the samples' own type
        kept, above_black, white_itself = levels > (black + int(white)) // 2, levels > black, levels >= int(white)
    if np.count_nonzero(above_black) > np.count_nonzero(white_itself):
        warn("it has levels between black and white. Pixels count in full where it is nearer white, and else not.")
    return Mask(np.ascontiguousarray(kept))


def _levels(array: Array, warn: Warn) -> Array:
    channels = channels_last(array.view(np.uint8) if array.dtype.kind == "b" else array).transpose(2, 0, 1)
    if len(channels) == 4 and (channels[3].min() < channels[3].max() or not channels[3].any()):
        warn("it has transparent pixels, so its alpha was taken as the mask, and not its colours.")
        return np.asarray(channels[3])
    return np.asarray(channels[0] if len(channels) == 1 else np.maximum(np.maximum(*channels[:2]), channels[2]))


def _reduced(kept: Array, shape: tuple[int, ...], join: np.ufunc) -> Array:
    """Halves each side until it fits. An odd last row or column stands alone."""
    for length in shape:
        while len(kept) > length:
            halved, odd = kept[::2].copy(order="K"), kept[1::2]
            join(halved[: len(odd)], odd, out=halved[: len(odd)])
            kept = halved
        kept = kept.T
    return np.ascontiguousarray(kept)
