"""The IV metrics forgive what view synthesis does unseen: a shift of a pixel or two, and a slight colour cast."""

from dataclasses import dataclass
from typing import Literal, TypeVar

import numpy as np

from fvvcore.immersive import MAX_SEARCH_RANGE, STRIDE, WINDOW
from fvvqa._typing import Array
from fvvqa.metrics.framework.context import FrameContext
from fvvqa.metrics.framework.entry import Entry, MapScale
from fvvqa.metrics.framework.metric import Metric, decibels
from fvvqa.metrics.framework.options import Values, option, part_of
from fvvqa.metrics.immersive.matching import shared_matching
from fvvqa.metrics.immersive.projection import Projected, least_error_option
from fvvqa.metrics.immersive.scales import LEAST_SIDE, coarsest_side, samples_of
from fvvqa.metrics.immersive.windows import Windows
from fvvqa.metrics.standard.per_plane import PerPlane, numbers
from fvvqa.metrics.standard.planes import WEIGHTS, Planes
from fvvqa.metrics.standard.psnr import LUMA_ERROR

_FIRST_OPTIONS = "projection", "latitude_range", "search_range", "search_weights", "weights", "unnoticeable"


@dataclass(frozen=True)
class Options(Planes):
    search_range: int = option(
        2, "how far a match may lie, in pixels; QMIV's -sr", Values(0, MAX_SEARCH_RANGE, whole=True)
    )
    search_weights: str = option("4:1:1", "the planes' weights in choosing a match; QMIV's -cws", WEIGHTS)
    weights: str = option("4:1:1", "the planes' weights in the score; QMIV's -cwa", WEIGHTS)
    unnoticeable: str = option(
        "0.01:0.01:0.01",
        "the colour cast forgiven, as a share of the peak; QMIV's -unc",
        PerPlane(0, 1, may_all_be_zero=True),
    )
    columns: Literal["score", "all"] = option(
        "score", "all adds each direction's value and the colour offsets, per frame", Values(words=("score", "all"))
    )


@dataclass(frozen=True)
class PsnrOptions(Options, Projected):
    least_error: float = least_error_option()


@dataclass(frozen=True)
class SsimOptions(Windows, Options, Projected):
    pass


@dataclass(frozen=True)
class MsSsimOptions(Windows, Options):
    pass


OptionsT = TypeVar("OptionsT", bound=Options)


class Immersive(Metric[OptionsT]):
    def start(self, first: FrameContext) -> None:
        settings = self.options.search_range, self.options.search_weights, self.options.unnoticeable
        self._matching = shared_matching(first, part_of(self.options, Planes), *settings)
        self._weights = numbers(self.options.weights)
        if first.pair[0].is_grey != first.pair[1].is_grey and any(self._weights[1:]):
            name = self.entry.name
            first.warnings.append(
                f"only one input is grey, so {name} counts the other's colour as error. "
                f"For luma alone, set {name}.weights and {name}.search_weights to 1:0:0."
            )

    def _worse_direction(self, context: FrameContext, scores: Array) -> dict[str, float]:
        """From a score for each direction and plane."""
        name, directions = self.entry.name, (np.sum(scores * self._weights, axis=1) / sum(self._weights)).tolist()
        if self.options.columns == "score":
            return {name: min(directions)}
        offsets = np.divide(self._matching.offsets(context), samples_of(context, self._matching.planes).unit).tolist()
        parts = ["reference", "distorted", *(f"offset_{plane}" for plane in self.options.plane_names)]
        return {name: min(directions)} | {f"{name}_{p}": v for p, v in zip(parts, directions + offsets, strict=True)}

    def _worse_at_each_place(self, errors: Array) -> Array:
        """From a map for each direction and plane. One direction shows what is lost, the other what is added."""
        shares = np.divide(self._weights, sum(self._weights), dtype=errors.dtype)
        return np.asarray(np.einsum("dpyx,p->dyx", errors, shares).max(axis=0))


class IvPsnr(Immersive[PsnrOptions]):
    """Each pixel is compared with its best match nearby, after a slight colour cast is taken out. The worse of the two
    directions counts.
    """

    entry = Entry(
        "iv_psnr",
        "MPEG's PSNR for immersive video, which forgives small shifts",
        paper="Dziembowski et al., IEEE TCSVT 2022, doi:10.1109/TCSVT.2022.3179575; as in QMIV",
        options=PsnrOptions,
        first_options=_FIRST_OPTIONS,
        needs=("reference",),
        unit="dB",
        takes_mask=True,
        takes_graded_mask=True,
        in_bands=True,
        map=MapScale("the error that matching leaves, in 8-bit levels", LUMA_ERROR.top),
    )

    def start(self, first: FrameContext) -> None:
        super().start(first)
        self._row_weights = self.options.row_weights(first.distorted.height)

    def measure(self, context: FrameContext) -> dict[str, float]:
        frame, rows = context.pair[0], self._matching.compare(context).errors
        area = context.mask.area if context.mask else frame.width * frame.height
        errors = np.sum(rows * self._row_weights, axis=2) / area  # QMIV does not divide by the mean weight here
        scores = [decibels(frame.encoding.peak, e, samples=area, least=self.options.least_error) for e in errors.flat]
        return self._worse_direction(context, np.reshape(scores, errors.shape))

    def warnings(self) -> list[str]:
        return self.options.warnings(self.entry.name)

    def damage(self, context: FrameContext) -> Array:
        pictures, matches = self._matching.pictures(context)
        errors = self._worse_at_each_place(np.square(pictures - matches)) * self._row_weights[:, None]
        return np.asarray(np.sqrt(errors) / context.pair[0].encoding.scale)


class IvSsim(Immersive[SsimOptions]):
    """SSIM of each picture against its best matches in the other, over Y, Cb and Cr. The worse of the two directions
    counts.
    """

    entry = Entry(
        "iv_ssim",
        "MPEG's SSIM for immersive video, which forgives small shifts",
        paper="Dziembowski et al., Applied Sciences 2024, doi:10.3390/app14167090; as in QMIV",
        options=SsimOptions,
        first_options=_FIRST_OPTIONS,
        needs=("reference",),
        range=(-1, 1),
        least_side=WINDOW,
        in_bands=True,
        map=MapScale("1 - SSIM, after matching", 1),
    )

    def start(self, first: FrameContext) -> None:
        super().start(first)
        self._windows, height = part_of(self.options, Windows), first.distorted.height
        self._windows.check(self.entry.name, min(height, first.distorted.width))
        self._matching.single_scale.add(self._windows)
        self._row_weights = self.options.row_weights(height)
        self._window_weights = self._row_weights[self._windows.centres(height)]

    def measure(self, context: FrameContext) -> dict[str, float]:
        rows, weights = self._matching.compare(context).similarities[self._windows], self._window_weights
        return self._worse_direction(context, 1 - np.sum((1 - rows) * weights, axis=2) / weights.sum())

    def warnings(self) -> list[str]:
        return self.options.warnings(self.entry.name)

    def damage(self, context: FrameContext) -> Array:
        """Always of the default windows. Each fills the square at its centre; the outer ones reach the borders."""
        frame, (pictures, matches) = context.pair[0], self._matching.pictures(context)
        peak, margin = frame.encoding.peak, (WINDOW - STRIDE) // 2
        similarity = [_ssim(x, z.clip(0, peak), peak) for x, z in zip(pictures, matches, strict=True)]
        weights = self._row_weights[Windows().centres(frame.height), None]
        windows = self._worse_at_each_place(1 - np.array(similarity)).clip(0) * weights
        rows, columns = ((np.arange(length) - margin) // STRIDE for length in (frame.height, frame.width))
        return np.asarray(windows.take(rows, axis=0, mode="clip").take(columns, axis=1, mode="clip"))


class IvMsSsim(Immersive[MsSsimOptions]):
    """`ms_ssim` of each picture against its best matches in the other, which are found once, at full size. The worse
    of the two directions counts. As in QMIV, it has no projection.
    """

    entry = Entry(
        "iv_ms_ssim",
        "Multi-scale SSIM for immersive video, which forgives small shifts",
        paper="Dziembowski et al., Applied Sciences 2024, doi:10.3390/app14167090; as in QMIV",
        options=MsSsimOptions,
        needs=("reference",),
        range=(0, 1),
        least_side=LEAST_SIDE,
        in_bands=True,
    )

    def start(self, first: FrameContext) -> None:
        super().start(first)
        self._windows = part_of(self.options, Windows)
        self._windows.check(self.entry.name, coarsest_side((first.distorted.height, first.distorted.width)))
        self._matching.multi_scale.add(self._windows)

    def measure(self, context: FrameContext) -> dict[str, float]:
        return self._worse_direction(context, self._matching.compare(context).multi_scale[self._windows])


def _ssim(x: Array, z: Array, peak: float) -> Array:
    """Of each window of each plane. A window is four squares of the stride."""
    down, across = (length // STRIDE for length in x.shape[1:])
    x, z = (planes[:, : down * STRIDE, : across * STRIDE].astype(float) for planes in (x, z))

    def mean(samples: Array) -> Array:
        strips = samples.reshape(3, down, STRIDE, -1).sum(axis=2)
        squares = strips.reshape(3, down, across, STRIDE).sum(axis=3)
        pairs = squares[:, :-1] + squares[:, 1:]
        return np.asarray((pairs[..., :-1] + pairs[..., 1:]) / WINDOW**2)

    c1, c2, mean_x, mean_z = (0.01 * peak) ** 2, (0.03 * peak) ** 2, mean(x), mean(z)
    power, product = mean_x**2 + mean_z**2, mean_x * mean_z
    variances, covariance = mean(x * x + z * z) - power, mean(x * z) - product
    return np.asarray((2 * product + c1) * (2 * covariance + c2) / ((power + c1) * (variances + c2)))
