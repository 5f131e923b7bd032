"""IV-PSNR and IV-SSIM forgive what view synthesis does unseen: a shift of a pixel or two, and a slight colour cast."""

from dataclasses import dataclass
from typing import Any

import numpy as np

import fvvcore
from fvvcore.immersive import MAX_SEARCH_RANGE, MAX_WEIGHT, STRIDE, WINDOW
from fvvqa.media.colour import Array
from fvvqa.metrics.base import Entry, MapScale, Metric, decibels
from fvvqa.metrics.moment import Moment
from fvvqa.metrics.options import Values, option
from fvvqa.metrics.per_plane import PerPlane, numbers
from fvvqa.metrics.projection import Projected
from fvvqa.metrics.psnr import LUMA_ERROR
from fvvqa.metrics.row_bands import row_bands

_WEIGHTS = PerPlane(0, MAX_WEIGHT, whole=True)


@dataclass(frozen=True)
class Options(Projected):
    search_range: int = option(2, "how far a match may lie, in pixels; -sr", Values(0, MAX_SEARCH_RANGE, whole=True))
    search_weights: str = option("4:1:1", "of the planes, in choosing a match; -cws", _WEIGHTS)
    weights: str = option("4:1:1", "of the planes, in the score; -cwa", _WEIGHTS)
    unnoticeable: str = option(
        "0.01:0.01:0.01", "the colour cast forgiven, as a share of the peak; -unc", PerPlane(0, 1, may_all_be_zero=True)
    )


@dataclass(eq=False)
class Matching:
    """One for all the metrics of a run that match alike, so that a frame is matched once."""

    search_range: int
    weights: str
    unnoticeable: str
    ssim: bool = False

    def compare(self, moment: Moment) -> tuple[Array, Array]:
        """Squared errors and SSIM, by direction, plane and row."""
        return moment.shared(
            self,
            lambda: fvvcore.iv_compare(
                **self._arguments(moment),
                ssim=self.ssim,
                bands=row_bands(moment.pair[0].luma.shape),
                map_in_order=moment.map_in_order,
            ),
        )

    def pictures(self, moment: Moment) -> tuple[Array, Array]:
        """Both pictures and their matches, by direction, plane, row and column."""
        arguments = self._arguments(moment)
        # Without a search each one's match is the other, enlarged and rounded as the kernel sees it.
        in_place: dict[str, Any] = arguments | {"search_range": 0, "unnoticeable": (0, 0, 0)}
        return fvvcore.iv_match(**in_place)[::-1], fvvcore.iv_match(**arguments)

    def _arguments(self, moment: Moment) -> dict[str, Any]:
        reference, distorted = ([frame.luma, *frame.chroma] for frame in moment.pair)
        return {
            "reference": reference,
            "distorted": distorted,
            "peak": moment.pair[0].encoding.peak,
            "search_range": self.search_range,
            "weights": [int(weight) for weight in numbers(self.weights)],
            "unnoticeable": numbers(self.unnoticeable),
        }


class Immersive(Metric[Options]):
    def start(self, first: Moment) -> None:
        settings = self.options.search_range, self.options.search_weights, self.options.unnoticeable
        self._matching = first.shared((Matching, settings), lambda: Matching(*settings))
        self._row_weights = self.options.row_weights(first.distorted.height)
        self._weights = numbers(self.options.weights)
        if first.pair[0].is_grey != first.pair[1].is_grey and any(self._weights[1:]):
            name = self.entry.name
            first.warnings.append(
                f"only one input is grey, so {name} counts the other's colour as error. "
                f"For luma alone, set {name}.weights and {name}.search_weights to 1:0:0."
            )

    def warnings(self) -> list[str]:
        return self.options.warnings(self.entry.name)

    def _worse_direction(self, scores: Array) -> dict[str, float]:
        """From a score for each direction and plane."""
        return {self.entry.name: float(np.sum(scores * self._weights, axis=1).min() / sum(self._weights))}

    def _worse_at_each_place(self, errors: Array) -> Array:
        """From a map for each direction and plane. One direction shows what is lost, the other what is added."""
        shares = np.divide(self._weights, sum(self._weights), dtype=errors.dtype)
        return np.asarray(np.einsum("dpyx,p->dyx", errors, shares).max(axis=0))


class IvPsnr(Immersive):
    entry = Entry(
        "iv_psnr",
        "MPEG's PSNR for immersive video, which forgives small shifts",
        paper="Dziembowski et al., IEEE TCSVT 2022; as in QMIV",
        options=Options,
        needs=("reference",),
        unit="dB",
        map=MapScale("the error that matching leaves, in 8-bit levels", LUMA_ERROR.top),
    )

    def measure(self, moment: Moment) -> dict[str, float]:
        frame = moment.pair[0]
        peak, pixels = frame.encoding.peak, frame.width * frame.height
        rows, _ = self._matching.compare(moment)
        errors = np.sum(rows * self._row_weights, axis=2) / pixels  # QMIV does not divide by the mean weight here
        return self._worse_direction(np.array([[decibels(peak, e, samples=pixels) for e in each] for each in errors]))

    def damage(self, moment: Moment) -> Array:
        pictures, matches = self._matching.pictures(moment)
        errors = self._worse_at_each_place(np.square(pictures - matches)) * self._row_weights[:, None]
        return np.asarray(np.sqrt(errors) / moment.pair[0].encoding.scale)


class IvSsim(Immersive):
    entry = Entry(
        "iv_ssim",
        "MPEG's SSIM for immersive video, which forgives small shifts",
        paper="Dziembowski et al., Applied Sciences 2024; as in QMIV",
        options=Options,
        needs=("reference",),
        range=(-1, 1),
        least_side=WINDOW,
        map=MapScale("1 - SSIM, after matching", 1),
    )

    def start(self, first: Moment) -> None:
        super().start(first)
        self._matching.ssim = True
        self._window_weights = self._row_weights[WINDOW // 2 : 1 - WINDOW // 2 : STRIDE]

    def measure(self, moment: Moment) -> dict[str, float]:
        _, rows = self._matching.compare(moment)
        weights = self._window_weights
        return self._worse_direction(1 - np.sum((1 - rows) * weights, axis=2) / weights.sum())

    def damage(self, moment: Moment) -> Array:
        """Each window fills the square at its centre, and the outer ones reach to the borders."""
        frame, (pictures, matches) = moment.pair[0], self._matching.pictures(moment)
        peak, margin = frame.encoding.peak, (WINDOW - STRIDE) // 2
        similarity = [_ssim(x, z.clip(0, peak), peak) for x, z in zip(pictures, matches, strict=True)]
        windows = self._worse_at_each_place(1 - np.array(similarity)).clip(0) * self._window_weights[:, None]
        rows, columns = ((np.arange(length) - margin) // STRIDE for length in (frame.height, frame.width))
        return np.asarray(windows.take(rows, axis=0, mode="clip").take(columns, axis=1, mode="clip"))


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
