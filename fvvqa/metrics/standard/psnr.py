"""The mean squared error of each plane, and its peak signal-to-noise ratio."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

import fvvcore
from fvvcore.rows import graded_row_errors
from fvvqa._typing import Array
from fvvqa.caching import cached
from fvvqa.media.array_frame import ArrayFrame, like_arrays
from fvvqa.media.mask import Mask
from fvvqa.metrics.framework.context import FrameContext, OrderedMap
from fvvqa.metrics.framework.entry import Entry, MapScale
from fvvqa.metrics.framework.metric import Shortcut, decibels
from fvvqa.metrics.framework.options import option, part_of
from fvvqa.metrics.framework.row_bands import row_bands
from fvvqa.metrics.standard.planes import ByPlane, Combined, CombinedT, Planes

LUMA_ERROR = MapScale("the error of luma, in 8-bit levels", 64)


@dataclass(frozen=True)
class Options(Combined):
    cap: float | None = option(None, "a ceiling in dB; libvmaf's is 6 x bits + 12")


class SquaredError(ByPlane[CombinedT]):
    def start(self, first: FrameContext) -> None:
        super().start(first)
        self.planes = part_of(self.options, Planes)

    def errors(self, context: FrameContext) -> list[float]:
        """The mean squared error of each plane."""
        return _mean_squared_errors(context, self.planes, self.count)

    def in_decibels(self, context: FrameContext, least_error: float = 1) -> list[float]:
        frame, mask = context.pair[0], context.mask
        samples = mask.count if mask and not mask.is_graded else frame.width * frame.height
        least = 0 if mask and mask.is_graded else least_error
        return [decibels(frame.encoding.peak, error, samples=samples, least=least) for error in self.errors(context)]

    def damage(self, context: FrameContext) -> Array:
        return luma_error(context)

    @property
    def _scores_luma(self) -> bool:
        return not (self._is_combined or self.options.conversion)


class Psnr(SquaredError[Options]):
    """Luma is Y as stored, or the grey of RGB. A total squared error below 1 counts as 1, so identical pictures score
    finitely.
    """

    entry = Entry(
        "psnr",
        "Peak signal-to-noise ratio of luma; Cb and Cr per frame",
        paper="as in QMIV and libvmaf",
        options=Options,
        first_options=("cap",),
        needs=("reference",),
        unit="dB",
        plane="luma",
        takes_mask=True,
        takes_graded_mask=True,
        in_bands=True,
        by_default=True,
        map=LUMA_ERROR,
    )

    def of_planes(self, context: FrameContext) -> list[float]:
        return [min(value, self.options.cap or math.inf) for value in self.in_decibels(context)]

    def shortcut(self) -> Shortcut | None:
        cap = self.options.cap or math.inf

        def of_luma(reference: ArrayFrame, distorted: ArrayFrame, _: OrderedMap) -> float:
            error = reference.mean_squared_error(distorted, of_luma=True)
            return min(decibels(reference.encoding.peak, error, samples=reference.width * reference.height), cap)

        return of_luma if self._scores_luma else None

    def damage_in_bands(self, context: FrameContext) -> Iterator[Array]:
        return (luma_error(context, band) for band in row_bands(context.pair[0].luma.shape))


class Mse(SquaredError[Combined]):
    """It is in the samples' own levels, so 16 times as large at 10 bits as at 8."""

    entry = Entry(
        "mse",
        "Mean squared error of luma; Cb and Cr per frame",
        paper="as in QMIV and libvmaf",
        options=Combined,
        needs=("reference",),
        higher_is_better=False,
        plane="luma",
        takes_mask=True,
        takes_graded_mask=True,
        in_bands=True,
        map=LUMA_ERROR,
    )

    def of_planes(self, context: FrameContext) -> list[float]:
        return self.errors(context)

    def shortcut(self) -> Shortcut | None:
        return (lambda a, b, _: a.mean_squared_error(b, of_luma=True)) if self._scores_luma else None


def plane_pairs(context: FrameContext, planes: Planes, count: int) -> Iterator[tuple[Array, Array]]:
    if count == 1 and not planes.conversion:  # spares a grey frame its neutral chroma
        yield context.pair[0].luma, context.pair[1].luma
        return
    for a, b in list(zip(*planes.pictures(context), strict=True))[:count]:
        if a.shape == b.shape:
            yield a, b
        else:  # a grey frame in an RGB sequence, whose neutral chroma fits any size
            rows, columns = min(a.shape, b.shape)
            yield a[:rows, :columns], b[:rows, :columns]


@cached
def graded_errors(context: FrameContext, planes: Planes, count: int) -> list[Array]:
    """Each row's share in each plane's mean squared error, under a graded mask."""
    mask, found = context.mask, []
    assert mask
    for a, b in plane_pairs(context, planes, count):
        found.append(graded_row_errors(a, b, mask.weights)[1] / mask.area)
        if not found[-1].any() and not np.array_equal(a, b):
            context.warnings.append("a plane differs only where the mask is 0, and scores as if it were identical.")
    return found


@cached
def _mean_squared_errors(context: FrameContext, planes: Planes, count: int) -> list[float]:
    if context.mask and context.mask.is_graded:
        return [float(rows.sum()) for rows in graded_errors(context, planes, count)]
    pairs, errors = list(plane_pairs(context, planes, count)), []
    if planes == Planes() and not context.mask and (arrays := like_arrays(*context.pair)):
        errors.append(ArrayFrame.mean_squared_error(*arrays, of_luma=True))  # summed in the shortcut's order
    return errors + [_mean_squared_error(a, b, context.mask) for a, b in pairs[len(errors) :]]


def _mean_squared_error(reference: Array, distorted: Array, mask: Mask | None) -> float:
    """Of one plane, at its stored size."""
    if mask is None:
        return fvvcore.squared_error(reference, distorted) / reference.size
    total, count = fvvcore.weighted_squared_error(reference, distorted, mask.subsampled(reference.shape).kept)
    return total / count


def luma_error(context: FrameContext, rows: slice = slice(None)) -> Array:
    reference, distorted = context.pair
    error: Array = np.subtract(reference.luma[rows], distorted.luma[rows], dtype=np.float32)
    error /= reference.encoding.scale
    return np.abs(error, out=error)
