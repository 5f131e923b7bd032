"""PSNR and SSIM in which near objects count most, and flicker on a still background counts too.

Ekmekcioglu et al., "Depth Based Perceptual Quality Assessment for Synthesised Camera Viewpoints".
"""

import math
from abc import abstractmethod
from dataclasses import dataclass, replace
from statistics import fmean
from typing import NamedTuple, TypeVar

import numpy as np

import fvvcore
from fvvcore.similarity import WINDOW
from fvvqa.media.colour import Array, Encoding
from fvvqa.media.matching import one_type
from fvvqa.metrics import depth_thresholds, psnr, ssim
from fvvqa.metrics.base import Columns, Entry, MapScale, Metric
from fvvqa.metrics.moment import Moment
from fvvqa.metrics.options import SHARE, option

_PAPER = "Ekmekcioglu et al., Depth Based Perceptual Quality Assessment for Synthesised Camera Viewpoints"


@dataclass(frozen=True)
class Options(depth_thresholds.Options):
    motion: float = option(5.0, "the change of luma, in 8-bit levels, that tells still from moving")
    temporal_weight: float = option(0.5, "the temporal term's share of a clip's score", SHARE)


@dataclass(frozen=True)
class SsimOptions(ssim.Options, Options):
    pass


OptionsT = TypeVar("OptionsT", bound=Options)


class Spatial(NamedTuple):
    value: float
    mean_weight: float


class Temporal(NamedTuple):
    value: float
    flagged: float  # the share of the picture


class DepthWeighted(Metric[OptionsT]):
    """Section 2's framework, around a base metric."""

    def start(self, first: Moment) -> None:
        self._ramp = depth_thresholds.place_ramp(self.options, self.geometry, first.depth, first.warnings)
        self.options = replace(self.options, zn=self._ramp.near, zf=self._ramp.far)

    def measure(self, moment: Moment) -> dict[str, float]:
        name, (reference, distorted) = self.entry.name, moment.pair
        encoding = reference.encoding

        spatial = self.spatial(reference.luma, distorted.luma, moment.depth.samples, self._ramp, encoding)  # eq. 1
        if spatial is None:
            moment.warnings.append(f"{name}: where no pixel of a frame is nearer than zf, all count the same.")
            evenly = np.ones(reference.luma.shape, np.uint8)
            spatial = self.spatial(reference.luma, distorted.luma, evenly, fvvcore.Ramp(), encoding)
            assert spatial is not None
        elif spatial.mean_weight == 1 and self.geometry.camera:
            moment.warnings.append(f"{name}: whole frames are nearer than zn. Are depth and baseline in mm?")

        temporal = Temporal(self.perfect(encoding), 0)
        if moment.previous:
            planes = one_type(reference.luma, distorted.luma, *(frame.luma for frame in moment.previous.frames))
            temporal = self.temporal(planes, self.options.motion * encoding.scale, encoding)  # eq. 3, 4

        share = self.options.temporal_weight
        return {
            name: (1 - share) * spatial.value + share * temporal.value,  # eq. 5
            f"{name}_spatial": spatial.value,
            f"{name}_temporal": temporal.value,
            f"{name}_flagged": temporal.flagged,
        }

    def pool(self, columns: Columns) -> float:
        name = self.entry.name
        if len(columns[name]) == 1:  # only now is it known to be a still, which has the spatial term alone
            columns[name][0] = columns[f"{name}_spatial"][0]
            del columns[f"{name}_temporal"], columns[f"{name}_flagged"]
        return fmean(columns[name])

    def _weights(self, moment: Moment) -> Array:
        weights = fvvcore.depth_weights(moment.depth.samples, self._ramp)
        return weights if weights.any() else np.ones_like(weights)

    @abstractmethod
    def perfect(self, encoding: Encoding) -> float:
        """The value of a term without error."""

    @abstractmethod
    def spatial(
        self, reference: Array, distorted: Array, depth: Array, ramp: fvvcore.Ramp, encoding: Encoding
    ) -> Spatial | None:
        """The weighted base metric; None if no pixel has weight."""

    @abstractmethod
    def temporal(self, planes: tuple[Array, ...], motion: float, encoding: Encoding) -> Temporal:
        """The base metric between two distorted frames, with the error of the flagged pixels alone.

        `planes` are the reference, the distorted, and the two before them.
        """


class DepthPsnr(DepthWeighted[Options]):
    entry = Entry(
        "depth_psnr",
        "PSNR weighted towards near objects, with a term for flicker",
        paper=_PAPER,
        options=Options,
        needs=("reference", "depth"),
        unit="dB",
        map=MapScale("the error of luma in 8-bit levels, times the root of the depth's weight", psnr.LUMA_ERROR.top),
        temporal=True,
        by_default=True,
    )

    def perfect(self, encoding: Encoding) -> float:
        return 6.0 * encoding.bits + 12

    def spatial(
        self, reference: Array, distorted: Array, depth: Array, ramp: fvvcore.Ramp, encoding: Encoding
    ) -> Spatial | None:
        error, weight = fvvcore.weighted_squared_error(reference, distorted, depth, ramp)
        return Spatial(self._psnr(error / weight, encoding), weight / depth.size) if weight else None

    def temporal(self, planes: tuple[Array, ...], motion: float, encoding: Encoding) -> Temporal:
        error, flagged = fvvcore.flicker_error(*planes, motion=motion)
        return Temporal(self._psnr(error / planes[0].size, encoding), flagged / planes[0].size)

    def damage(self, moment: Moment) -> Array:
        return np.asarray(psnr.luma_error(moment) * np.sqrt(self._weights(moment)))

    def _psnr(self, error: float, encoding: Encoding) -> float:
        return min(10 * math.log10(encoding.peak**2 / error) if error else math.inf, self.perfect(encoding))


class DepthSsim(DepthWeighted[SsimOptions]):
    entry = Entry(
        "depth_ssim",
        "SSIM weighted towards near objects, with a term for flicker",
        paper=_PAPER,
        options=SsimOptions,
        needs=("reference", "depth"),
        range=(-1, 1),
        least_side=WINDOW,
        map=MapScale("1 - SSIM, times the depth's weight", 1),
        temporal=True,
        by_default=True,
    )

    def perfect(self, encoding: Encoding) -> float:
        return 1.0

    def spatial(
        self, reference: Array, distorted: Array, depth: Array, ramp: fvvcore.Ramp, encoding: Encoding
    ) -> Spatial | None:
        total, weight = self._weighted(reference, distorted, depth, ramp, encoding)
        return Spatial(total / weight, weight / _windows(depth)) if weight else None

    def temporal(self, planes: tuple[Array, ...], motion: float, encoding: Encoding) -> Temporal:
        flagged = fvvcore.flicker_mask(*planes, motion=motion)
        total, windows = self._weighted(planes[3], planes[1], flagged, fvvcore.Ramp(), encoding)
        return Temporal(1 - (windows - total) / _windows(flagged), int(np.count_nonzero(flagged)) / flagged.size)

    def damage(self, moment: Moment) -> Array:
        return np.asarray(ssim.dissimilarity(moment, self.options) * self._weights(moment))

    def _weighted(
        self, a: Array, b: Array, weights: Array, ramp: fvvcore.Ramp, encoding: Encoding
    ) -> tuple[float, float]:
        return fvvcore.weighted_ssim(a, b, weights, ramp, peak=encoding.peak, k1=self.options.k1, k2=self.options.k2)


def _windows(plane: Array) -> int:
    return math.prod(side - WINDOW + 1 for side in plane.shape)
