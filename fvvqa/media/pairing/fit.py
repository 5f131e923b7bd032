"""Whether two pictures would fit far better if one were read otherwise, judged on a few of their pixels."""

import math
from functools import lru_cache

import numpy as np

from fvvcore import levels
from fvvqa._typing import Array
from fvvqa.media.array_frame import ArrayFrame
from fvvqa.media.colour import RGB, conversion
from fvvqa.media.frame import SUBSAMPLINGS, Frame
from fvvqa.media.meaning.orientation import Orientation

_SAMPLES = 16  # along each side, at least
_GAMMA = 2.2
_FAR_BETTER = 0.25  # of a squared error
_CLOSE = 8  # a squared error in 8-bit levels, below which nothing is sought
_FAR_APART = 0.005  # a squared error of grey in 0..1, below which no missing curve is sought
_CURVE_HELPS = 1 / 8  # of that error
_ROOT_TO_CURVE = 0.036  # the most by which x^(1 / 2.2) exceeds the square root of x, in 0..1


class Fit:
    def __init__(self, reference: Frame, distorted: Frame) -> None:
        self._frames = reference, distorted
        self._samples = [_samples(frame) for frame in self._frames]
        self._are_close = reference.encoding == distorted.encoding and _error(*self._samples) < _CLOSE

    def has_one_curve(self) -> bool:
        """Whether they are far closer as they are than with a curve between them."""
        a, b = self._greys()
        return _error(a, b) < _FAR_BETTER * min(_error(a**_GAMMA, b), _error(a, b**_GAMMA))

    def seemingly_linear(self) -> int | None:
        """Which is the other without its curve, if one is."""
        if self._are_close:
            return None
        a, b = self._greys()
        if (error := _error(a, b)) < _FAR_APART or min(a.var(), b.var()) < 0.001:
            return None
        errors = _error(a ** (1 / _GAMMA), b), _error(a, b ** (1 / _GAMMA))
        return errors.index(min(errors)) if min(errors) < _CURVE_HELPS * error else None

    def turn_helps(self, *turns: Orientation) -> bool:
        """Whether they fit far better as displayed than as stored."""
        shown = [frame.luma for frame in self._frames]
        stored = [turn.undo(luma) for turn, luma in zip(turns, shown, strict=True)]
        if stored[0].shape != stored[1].shape:
            return True
        peaks = [frame.encoding.peak for frame in self._frames]
        errors = [np.var(_grid(a, a.shape) / peaks[0] - _grid(b, b.shape) / peaks[1]) for a, b in (shown, stored)]
        return bool(errors[0] < _FAR_BETTER * errors[1])

    def swap_that_helps(self) -> str | None:
        (reference, distorted), (a, b) = self._frames, self._samples
        if self._are_close or reference.is_grey or distorted.is_grey:
            return None
        if reference.is_yuv and distorted.is_yuv:
            a, b, swap = a[1:], b[1:], "Cb and Cr swapped. One of them may be YV12 or NV21."
        else:
            a, b = _colour_differences(reference, a), _colour_differences(distorted, b)
            swap = "red and blue swapped. One of them may be BGR, as OpenCV gives it; RGB is image[..., ::-1]."
        return swap if _error(a, b[::-1]) + 1 < _FAR_BETTER * _error(a, b) else None

    def _greys(self) -> list[Array]:
        """In 0..1."""
        greys = []
        for frame, samples in zip(self._frames, self._samples, strict=True):
            grey = samples.sum(axis=0) / 3 if frame.encoding.rgb else samples[0]
            greys.append(grey / 255 if frame.encoding.full_range else np.maximum(grey - 16, 0) / 219)
        return greys


def surely_fit(reference: ArrayFrame, distorted: ArrayFrame) -> bool:
    """Whether `Fit` is sure to find no curve and no swap between frames of one shape, in a fiftieth of its time.

    Each of its bounds is widened, also for the half level by which a frame may move when it is settled.
    """
    grid, whites = _steps(reference.pixels.shape[:2]), (reference.white, distorted.white)
    grey, rooted, colour, swapped = levels.trial_errors(reference.pixels[grid], distorted.pixels[grid], whites)
    if grey > 0.8 * _FAR_APART and math.sqrt(rooted) < math.sqrt(_CURVE_HELPS * grey) + _ROOT_TO_CURVE + 0.01:
        return False
    return colour * 255**2 < 2 or swapped > 2 * _FAR_BETTER * colour


def _samples(frame: Frame) -> Array:
    """A row for each plane, from the same places, in 8-bit levels."""
    shape, subsampling = frame.shape, SUBSAMPLINGS[frame.subsampling or "444"]
    if isinstance(frame, ArrayFrame):
        planes = frame.with_pixels(_grid(frame.pixels, shape)).planes
    else:
        planes = tuple(_grid(plane, shape, *(subsampling if k else (1, 1))) for k, plane in enumerate(frame.planes))
    return np.array(planes, np.float32).reshape(len(planes), -1) / np.float32(frame.encoding.scale)


def _grid(plane: Array, shape: tuple[int, ...], down: int = 1, across: int = 1) -> Array:
    return plane[_steps(shape, down, across)]


@lru_cache
def _steps(shape: tuple[int, ...], down: int = 1, across: int = 1) -> tuple[slice, slice]:
    rows, columns = (4 * max(side // (4 * _SAMPLES), 1) for side in shape)  # whole samples of any chroma
    return np.s_[:: rows // down, :: columns // across]


def _colour_differences(frame: Frame, samples: Array) -> Array:
    """R, G and B less their mean."""
    if not frame.encoding.rgb:
        affine = conversion(frame.encoding, RGB)
        samples = np.einsum("ij,jk->ik", affine[:, :3] * frame.encoding.scale, samples) + affine[:, 3:]
    return np.asarray(samples - samples.sum(axis=0) / 3)


def _error(a: Array, b: Array) -> float:
    difference = (a - b).ravel()
    return float(np.einsum("i,i", difference, difference)) / difference.size
