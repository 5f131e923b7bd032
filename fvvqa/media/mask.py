"""Masks: which pixels of a frame count."""

import numpy as np

from fvvqa._typing import Array, Warn
from fvvqa.caching import cached
from fvvqa.errors import InputError
from fvvqa.media.arrays import channels_last
from fvvqa.media.decoded import Pixels
from fvvqa.media.frame import Frame


class Mask:
    """`kept` is true where a pixel counts. One mask may serve a whole clip, so what follows from it is cached."""

    format = "mask"

    def __init__(self, kept: Array, levels: Array | None = None, peak: int = 1) -> None:
        self.kept, self.is_graded = kept, levels is not None
        self.weights = kept.view(np.uint8) if levels is None else levels  # in integers, from 0 to `peak`
        self.count = int(np.count_nonzero(kept))
        self.area = self.count * peak  # QMIV divides a weighted sum by this, and not by the sum of the weights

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
        return self if shape == self.kept.shape else self._subsampled(shape)

    @cached
    def _subsampled(self, shape: tuple[int, ...]) -> "Mask":
        whole = _reduced(self.kept, shape, np.logical_and)
        return Mask(whole if whole.any() else _reduced(self.kept, shape, np.logical_or))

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


def to_graded_mask(decoded: Frame | Pixels, warn: Warn) -> Mask:
    """Its levels are weights, from 0 to the peak of their format, whatever the range."""
    if isinstance(decoded, Frame):
        levels, peak = decoded.luma, decoded.encoding.peak
        if levels.min() == decoded.encoding.luma_range[0] > 0:
            warn(f"its least level is {levels.min()}, as in limited range. A graded mask leaves out only 0.")
    else:
        levels = _levels(decoded.array, warn)
        peak = decoded.peak or {"B": 255, "H": 65535}.get(decoded.array.dtype.char, 1)
        if not 0 <= levels.min() <= levels.max() <= peak:
            raise InputError(f"a graded mask of {levels.dtype} holds weights from 0 to {peak}.")
    if levels.dtype.char not in "BH":
        levels, peak = np.rint(levels.astype(float) * (65535 / peak)), 65535
    if 0 < levels.max() < peak:
        warn(f"it stays below {peak} in a frame, so that no error there counts in full.")
    return Mask(levels > 0, levels.astype(np.uint8 if peak < 256 else np.uint16, order="C"), peak)


def _levels(array: Array, warn: Warn) -> Array:
    channels = channels_last(array.view(np.uint8) if array.dtype.kind == "b" else array).transpose(2, 0, 1)
    if array.shape == channels.shape and (channels != channels[0]).any():
        warn("its planes differ, but were read as one picture's channels. If each is a mask, give list(mask).")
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
