"""QMIV's SSIM and MS-SSIM. Chroma is repeated to the size of luma."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from fvvcore.immersive import WINDOW
from fvvcore.octaves import repeated
from fvvqa._typing import Array
from fvvqa.caching import cached
from fvvqa.metrics.framework.context import FrameContext
from fvvqa.metrics.framework.entry import Entry
from fvvqa.metrics.framework.options import part_of
from fvvqa.metrics.framework.row_bands import row_bands
from fvvqa.metrics.immersive.scales import LEAST_SIDE, coarsest_side, multi_scale, own_pyramid, samples_of
from fvvqa.metrics.immersive.windows import Windows
from fvvqa.metrics.standard.planes import ByPlane, Combined, Planes, weights_option


@dataclass(frozen=True)
class Options(Windows, Combined):
    weights: str | None = weights_option("4:1:1")


@cached
def _similarities(context: FrameContext, planes: Planes, windows: Windows, plane: int) -> Array:
    pictures, _, peak, shape = samples_of(context, planes)
    x, z = (partial(repeated, picture[plane], shape) for picture in pictures)
    of_band = partial(windows.similarities, x, z, height=shape[0], peak=peak)
    return np.hstack(context.map_in_order(of_band, row_bands(shape)))


class Windowed(ByPlane[Options]):
    def start(self, first: FrameContext) -> None:
        super().start(first)
        self.planes, self.windows = part_of(self.options, Planes), part_of(self.options, Windows)
        self.windows.check(self.entry.name, self.least_side((first.distorted.height, first.distorted.width)))

    def least_side(self, shape: tuple[int, ...]) -> int:
        return min(shape)


class QmivSsim(Windowed):
    """By default the windows are uniform, 8x8 and 4 apart. For luma alone, set `weights` to 1:0:0."""

    entry = Entry(
        "qmiv_ssim",
        "SSIM of Y, Cb and Cr, in any of QMIV's modes",
        paper="Wang et al., IEEE TIP 2004; as in QMIV",
        options=Options,
        needs=("reference",),
        range=(-1, 1),
        plane="luma",
        least_side=WINDOW,
        in_bands=True,
    )

    def of_planes(self, context: FrameContext) -> list[float]:
        return [_similarities(context, self.planes, self.windows, plane)[0].mean() for plane in range(self.count)]


class MsSsim(Windowed):
    """`qmiv_ssim` at up to five scales, each half the last and at least 32 pixels a side. Its windows are not the
    paper's by default, so it differs from libvmaf's and PyTorch's MS-SSIM. For luma alone, set `weights` to 1:0:0.
    """

    entry = Entry(
        "ms_ssim",
        "Multi-scale SSIM of Y, Cb and Cr, with QMIV's windows",
        paper="Wang et al., Asilomar 2003; as in QMIV",
        options=Options,
        needs=("reference",),
        range=(0, 1),
        plane="luma",
        least_side=LEAST_SIDE,
        in_bands=True,
    )

    def least_side(self, shape: tuple[int, ...]) -> int:
        return coarsest_side(shape)

    def of_planes(self, context: FrameContext) -> list[float]:
        def of_plane(plane: int) -> float:
            x, z = (own_pyramid(context, self.planes, picture, plane) for picture in range(2))
            finest = _similarities(context, self.planes, self.windows, plane)
            return multi_scale(finest, x, z, self.windows, samples_of(context, self.planes).peak)

        return [of_plane(plane) for plane in range(self.count)]
