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
from fvvqa.media.mask import Mask
from fvvqa.media.matching import one_type
from fvvqa.metrics import depth_thresholds, psnr, ssim
from fvvqa.metrics.base import Columns, Entry, MapScale, Metric
from fvvqa.metrics.moment import Moment
from fvvqa.metrics.options import SHARE, option
from fvvqa.metrics.row_bands import summed_in_bands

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
        depth = replace(first.depth, samples=first.depth.samples[first.mask.kept][None]) if first.mask else first.depth
        self._ramp = depth_thresholds.place_ramp(self.options, self.geometry, depth, first.warnings)
        self.options = replace(self.options, zn=self._ramp.near, zf=self._ramp.far)

    def measure(self, moment: Moment) -> dict[str, float]:
        name, (reference, distorted) = self.entry.name, moment.pair
        encoding = reference.encoding

        if moment.mask:
            spatial = self.spatial(moment, self._masked_weights(moment), fvvcore.Ramp())
        else:
            spatial = self.spatial(moment, moment.depth.samples, self._ramp)  # eq. 1
        if spatial is None:
            moment.warnings.append(f"{name}: where no pixel of a frame is nearer than zf, all count the same.")
            evenly = moment.mask.kept if moment.mask else np.ones(reference.luma.shape, np.uint8)
            spatial = self.spatial(moment, evenly, fvvcore.Ramp())
            assert spatial is not None
        elif spatial.mean_weight == 1 and self.geometry.camera:
            moment.warnings.append(f"{name}: whole frames are nearer than zn. Are depth and baseline in mm?")

        temporal = Temporal(self.perfect(encoding), 0)
        if moment.previous:
            planes = one_type(reference.luma, distorted.luma, *(frame.luma for frame in moment.previous.frames))
            mask = moment.mask and moment.previous.mask and moment.mask.shared_with(moment.previous.mask)
            if not mask or mask.count:
                temporal = self.temporal(planes, self.options.motion * encoding.scale, encoding, mask)  # eq. 3, 4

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
        weights = self._masked_weights(moment)
        return weights if weights.any() else np.ones_like(weights)

    def _masked_weights(self, moment: Moment) -> Array:
        weights = fvvcore.depth_weights(moment.depth.samples, self._ramp)
        return np.multiply(weights, moment.mask.kept, out=weights) if moment.mask else weights

    @abstractmethod
    def perfect(self, encoding: Encoding) -> float:
        """The value of a term without error."""

    @abstractmethod
    def spatial(self, moment: Moment, depth: Array, ramp: fvvcore.Ramp) -> Spatial | None:
        """The weighted base metric; None if no pixel has weight."""

    @abstractmethod
    def temporal(self, planes: tuple[Array, ...], motion: float, encoding: Encoding, mask: Mask | None) -> Temporal:
        """The base metric between two distorted frames, with the error of the flagged pixels alone.

        `planes` are the reference, the distorted, and the two before them. `mask` keeps what counts in both.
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
        takes_mask=True,
        by_default=True,
    )

    def perfect(self, encoding: Encoding) -> float:
        return 6.0 * encoding.bits + 12

    def spatial(self, moment: Moment, depth: Array, ramp: fvvcore.Ramp) -> Spatial | None:
        reference, distorted = moment.pair
        error, weight = fvvcore.weighted_squared_error(reference.luma, distorted.luma, depth, ramp)
        pixels = moment.mask.count if moment.mask else depth.size
        return Spatial(self._psnr(error / weight, reference.encoding), weight / pixels) if weight else None

    def temporal(self, planes: tuple[Array, ...], motion: float, encoding: Encoding, mask: Mask | None) -> Temporal:
        if mask:  # the distorted pixels left out then stand still
            planes = planes[0], planes[1] * mask.kept, planes[2], planes[3] * mask.kept
        error, flagged = fvvcore.flicker_error(*planes, motion=motion)
        pixels = mask.count if mask else planes[0].size
        return Temporal(self._psnr(error / pixels, encoding), flagged / pixels)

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
        takes_mask=True,
        by_default=True,
    )

    def perfect(self, encoding: Encoding) -> float:
        return 1.0

    def spatial(self, moment: Moment, depth: Array, ramp: fvvcore.Ramp) -> Spatial | None:
        reference, distorted = moment.pair

        def sums(band: slice) -> tuple[float, float]:
            rows = ssim.under_windows(band)
            return self._weighted(reference.luma[rows], distorted.luma[rows], depth[rows], ramp, reference.encoding)

        if moment.mask:  # then `depth` holds the weights themselves
            windows = ssim.kept_windows(moment.mask)
            total, weight = ssim.weighted_sums(ssim.similarity(moment, self.options), depth)
        else:
            windows = ssim.window_count(depth)
            total, weight = summed_in_bands(sums, depth.shape, moment.map_in_order)
        return Spatial(total / weight, weight / windows) if weight else None

    def temporal(self, planes: tuple[Array, ...], motion: float, encoding: Encoding, mask: Mask | None) -> Temporal:
        flagged = fvvcore.flicker_mask(*planes, motion=motion)
        if mask:
            flagged &= mask.kept
            steadiness = ssim.ssim_map(planes[3], planes[1], mask, encoding.peak, self.options)
            total, windows = ssim.weighted_sums(steadiness, flagged)
            loss = (windows - total) / ssim.kept_windows(mask) if windows else 0
            return Temporal(1 - loss, int(np.count_nonzero(flagged)) / mask.count)
        total, windows = self._weighted(planes[3], planes[1], flagged, fvvcore.Ramp(), encoding)
        loss = (windows - total) / ssim.window_count(flagged)
        return Temporal(1 - loss, int(np.count_nonzero(flagged)) / flagged.size)

    def damage(self, moment: Moment) -> Array:
        return np.asarray(ssim.dissimilarity(moment, self.options) * self._weights(moment))

    def _weighted(
        self, a: Array, b: Array, weights: Array, ramp: fvvcore.Ramp, encoding: Encoding
    ) -> tuple[float, float]:
        return fvvcore.weighted_ssim(a, b, weights, ramp, peak=encoding.peak, k1=self.options.k1, k2=self.options.k2)
