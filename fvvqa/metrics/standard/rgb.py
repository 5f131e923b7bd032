"""PSNR and SSIM over R, G and B, as papers on neural rendering report them."""

from collections.abc import Iterator
from dataclasses import dataclass
from statistics import fmean

import numpy as np

import fvvcore
from fvvcore.channels import colour_squared_error, split_channels
from fvvcore.similarity import WINDOW
from fvvqa._typing import Array
from fvvqa.media.array_frame import ArrayFrame, like_arrays
from fvvqa.media.frame import Frame
from fvvqa.media.mask import Mask
from fvvqa.media.pairing.matching import matched
from fvvqa.media.pairing.rgb import as_rgb
from fvvqa.metrics.framework.context import FrameContext, OrderedMap
from fvvqa.metrics.framework.entry import Entry, MapScale
from fvvqa.metrics.framework.metric import Metric, Shortcut, decibels
from fvvqa.metrics.framework.options import NoOptions, Values, option
from fvvqa.metrics.framework.row_bands import row_bands, summed_in_bands
from fvvqa.metrics.standard import ssim


class PsnrRgb(Metric[NoOptions]):
    """One mean squared error over the three channels, not a mean of three PSNRs. A total squared error below 1 counts
    as 1, so identical pictures score finitely.
    """

    entry = Entry(
        "psnr_rgb",
        "Peak signal-to-noise ratio over R, G and B",
        paper="as in the evaluation code of 3D Gaussian Splatting and MultiNeRF",
        needs=("reference",),
        unit="dB",
        plane="RGB",
        takes_mask=True,
        map=MapScale("the root mean square error of R, G and B, in 8-bit levels", 64),
    )

    def measure(self, context: FrameContext) -> dict[str, float]:
        mask = context.mask
        if not mask and (arrays := like_arrays(*context.pair)):
            return {"psnr_rgb": _psnr_of_arrays(*arrays)}

        def squared_error(band: slice) -> float:
            reference, distorted = context.rgb(band)
            if not mask:
                return colour_squared_error(reference, distorted)
            planes = zip(split_channels(reference), split_channels(distorted), strict=True)
            return sum(fvvcore.weighted_squared_error(a, b, mask.kept[band])[0] for a, b in planes)

        error = sum(context.map_in_order(squared_error, _bands(context)))
        samples = 3 * (mask.count if mask else context.distorted.width * context.distorted.height)
        return {"psnr_rgb": decibels(context.pair[0].encoding.peak, error / samples, samples=samples)}

    def shortcut(self) -> Shortcut:
        return lambda reference, distorted, _: _psnr_of_arrays(reference, distorted)

    def damage(self, context: FrameContext) -> Array:
        return np.concatenate(list(self.damage_in_bands(context)))

    def damage_in_bands(self, context: FrameContext) -> Iterator[Array]:
        for band in _bands(context):
            reference, distorted = map(split_channels, context.rgb(band))
            error = np.subtract(reference, distorted, dtype=np.float32)
            yield np.sqrt(np.mean(error**2, axis=0)) / context.pair[0].encoding.scale


def _psnr_of_arrays(reference: ArrayFrame, distorted: ArrayFrame) -> float:
    samples = 3 * reference.width * reference.height
    return decibels(reference.encoding.peak, reference.mean_squared_error(distorted), samples=samples)


@dataclass(frozen=True)
class SsimOptions(ssim.Options):
    border: str = option(
        "valid",
        "valid takes the windows inside the picture; zero pads it with zeros and takes every pixel's",
        Values(words=("valid", "zero")),
    )


class SsimRgb(Metric[SsimOptions]):
    """The mean of each channel's `ssim`. With valid borders it equals scikit-image's with `channel_axis=2,
    gaussian_weights=True, use_sample_covariance=False`; with zero borders, that of 3D Gaussian Splatting.
    """

    entry = Entry(
        "ssim_rgb",
        "Structural similarity, averaged over R, G and B",
        paper=ssim.Ssim.entry.paper,
        options=SsimOptions,
        needs=("reference",),
        range=(-1, 1),
        plane="RGB",
        window=ssim.GAUSSIAN,
        shown_options=("border",),
        least_side=WINDOW,
        takes_mask=True,
        map=MapScale("1 - SSIM, averaged over R, G and B", 1),
    )

    @property
    def _border(self) -> int:
        return WINDOW // 2 if self.options.border == "zero" else 0

    def measure(self, context: FrameContext) -> dict[str, float]:
        if mask := self._mask(context):
            return {"ssim_rgb": float(self._similarity(context).sum(dtype=np.float64)) / ssim.kept_windows(mask)}
        return {"ssim_rgb": self._mean(context.pair_for_rgb(), context.map_in_order)}

    def shortcut(self) -> Shortcut:
        return lambda reference, distorted, map_in_order: self._mean(matched(reference, distorted), map_in_order)

    def _mean(self, pair: tuple[Frame, Frame], map_in_order: OrderedMap) -> float:
        peak, k1, k2 = pair[0].encoding.peak, self.options.k1, self.options.k2

        def sums(band: slice) -> tuple[float, int]:
            channels = self._channels(pair, band)
            means = map_in_order(lambda planes: fvvcore.ssim(*planes, peak=peak, k1=k1, k2=k2), channels)
            windows = ssim.window_count(channels[0][0])
            return fmean(means) * windows, windows

        total, windows = summed_in_bands(sums, pair[0].shape, map_in_order)
        return float(total / windows)

    def damage(self, context: FrameContext) -> Array:
        return np.pad(np.maximum(1 - self._similarity(context), 0), WINDOW // 2 - self._border)

    def _channels(self, pair: tuple[Frame, Frame], band: slice) -> list[tuple[Array, Array]]:
        """R, G and B of both pictures, with their borders, under the windows that start in a band."""
        top, rows = max(band.start - 8, 0), ssim.under_windows(band)  # 8 holds the border, and whole rows of chroma
        reference, distorted = (split_channels(rgb, self._border) for rgb in as_rgb(*pair, slice(top, rows.stop)))
        under = slice(rows.start - top, rows.stop - top)
        return list(zip(reference[:, under], distorted[:, under], strict=True))

    def _mask(self, context: FrameContext) -> Mask | None:
        """The zeros around the picture count, as they do without a mask."""
        return context.mask and Mask(np.pad(context.mask.kept, self._border, constant_values=True))

    def _similarity(self, context: FrameContext) -> Array:
        mask, pair = self._mask(context), context.pair_for_rgb()
        peak = pair[0].encoding.peak

        def of_band(band: slice) -> Array:
            kept = mask and Mask(mask.kept[ssim.under_windows(band)])
            maps = [ssim.ssim_map(a, b, kept, peak, self.options) for a, b in self._channels(pair, band)]
            return np.asarray(np.mean(maps, axis=0))

        return np.concatenate(context.map_in_order(of_band, _bands(context)))


def _bands(context: FrameContext) -> list[slice]:
    return row_bands(context.distorted.shape)
