"""MP-PSNR and MW-PSNR: the error in each band of a decomposition by minima and maxima, which keeps edges in place."""

from dataclasses import dataclass
from functools import partial
from statistics import fmean, geometric_mean
from typing import TypeVar

import numpy as np

import fvvcore
from fvvcore.bands import MAX_LEVELS, MAX_SIDE
from fvvqa._typing import Array
from fvvqa.caching import cached
from fvvqa.errors import InputError
from fvvqa.metrics.framework.context import FrameContext
from fvvqa.metrics.framework.entry import Entry
from fvvqa.metrics.framework.metric import Metric, decibels
from fvvqa.metrics.framework.options import Values, option

_PYRAMID = "Sandić-Stanković et al., Journal of Electrical Engineering 2016, doi:10.1515/jee-2016-0001"
_WAVELET = "Sandić-Stanković et al., EURASIP JIVP 2017, doi:10.1186/s13640-016-0124-7"

_entry = partial(Entry, needs=("reference",), unit="dB", plane="luma")


def _side(default: int) -> int:
    return option(default, "the side of the square that erodes and dilates", Values(2, MAX_SIDE, whole=True))


def _levels(default: int) -> int:
    return option(default, "how often the picture is halved", Values(1, MAX_LEVELS, whole=True))


def _skip(default: int) -> int:
    return option(default, "how many of the finest levels are left out", Values(0, MAX_LEVELS - 1, whole=True))


@dataclass(frozen=True)
class PyramidOptions:
    side: int = _side(7)
    levels: int = _levels(5)


@dataclass(frozen=True)
class ReducedPyramidOptions:
    side: int = _side(5)
    levels: int = _levels(5)
    skip: int = _skip(2)

    def __post_init__(self) -> None:
        _check_skip("mp_psnr_reduced", self.skip, self.levels)


@dataclass(frozen=True)
class WaveletOptions:
    levels: int = _levels(7)


@dataclass(frozen=True)
class ReducedWaveletOptions:
    levels: int = _levels(7)
    skip: int = _skip(3)

    def __post_init__(self) -> None:
        _check_skip("mw_psnr_reduced", self.skip, self.levels)


OptionsT = TypeVar("OptionsT", PyramidOptions, ReducedPyramidOptions, WaveletOptions, ReducedWaveletOptions)


class Banded(Metric[OptionsT]):
    def start(self, first: FrameContext) -> None:
        frame, levels = first.distorted, self.options.levels
        if min(frame.width, frame.height) <= 1 << levels - 1:
            first.warnings.append(
                f"{frame.size} is small for the {levels} levels of {self.entry.name}: the last have little or nothing "
                f"to compare. {self.entry.name}.levels sets fewer."
            )


class MpPsnr(Banded[PyramidOptions]):
    """The error is the geometric mean of the bands' mean squared errors."""

    entry = _entry("mp_psnr", "PSNR over the bands of a morphological pyramid", _PYRAMID, PyramidOptions)

    def measure(self, context: FrameContext) -> dict[str, float]:
        bands = _pyramid(context, self.options.side, self.options.levels)
        return {"mp_psnr": _psnr(context, geometric_mean(bands))}


class MpPsnrReduced(Banded[ReducedPyramidOptions]):
    """It leaves out the finest levels and the approximation, and takes the mean of the other bands' errors."""

    entry = _entry(
        "mp_psnr_reduced", "PSNR over the coarse details of a morphological pyramid", _PYRAMID, ReducedPyramidOptions
    )

    def measure(self, context: FrameContext) -> dict[str, float]:
        *details, _approximation = _pyramid(context, self.options.side, self.options.levels, self.options.skip)
        return {"mp_psnr_reduced": _psnr(context, fmean(details))}


class MwPsnr(Banded[WaveletOptions]):
    """The error is the mean of the mean squared errors in the bands of the min-Haar wavelet."""

    entry = _entry("mw_psnr", "PSNR over the bands of a morphological wavelet", _WAVELET, WaveletOptions)

    def measure(self, context: FrameContext) -> dict[str, float]:
        return {"mw_psnr": _psnr(context, fmean(_wavelet(context, self.options.levels)))}


class MwPsnrReduced(Banded[ReducedWaveletOptions]):
    """It leaves out the finest levels, the last diagonal band and the approximation."""

    entry = _entry(
        "mw_psnr_reduced", "PSNR over the coarse details of a morphological wavelet", _WAVELET, ReducedWaveletOptions
    )

    def measure(self, context: FrameContext) -> dict[str, float]:
        *details, _last_diagonal, _approximation = _wavelet(context, self.options.levels)[3 * self.options.skip :]
        return {"mw_psnr_reduced": _psnr(context, fmean(details))}


def _pyramid(context: FrameContext, side: int, levels: int, skip: int = 0) -> list[float]:
    reference, distorted = context.pair
    return _means(*fvvcore.pyramid_errors(reference.luma, distorted.luma, side=side, levels=levels, skip=skip))


@cached
def _wavelet(context: FrameContext, levels: int) -> list[float]:
    reference, distorted = context.pair
    return _means(*fvvcore.wavelet_errors(reference.luma, distorted.luma, levels=levels))


def _means(errors: Array, sizes: Array) -> list[float]:
    """Each band's mean squared error. A total below 1 counts as 1, or one flawless band would void a product."""
    return list(np.maximum(errors, 1) / sizes)


def _psnr(context: FrameContext, error: float) -> float:
    frame = context.pair[0]
    return decibels(frame.encoding.peak, error, samples=frame.width * frame.height)


def _check_skip(metric: str, skip: int, levels: int) -> None:
    if skip >= levels:
        raise InputError(f"{metric}.skip={skip} leaves none of the {levels} levels. Lower it, or add levels.")
