"""IV-PSNR and IV-SSIM forgive what view synthesis does unseen: a shift of a pixel or two, and a slight colour cast."""

from dataclasses import dataclass

import numpy as np

import fvvcore
from fvvcore.immersive import MAX_SEARCH_RANGE, MAX_WEIGHT, STRIDE, WINDOW
from fvvqa.media.colour import Array
from fvvqa.metrics.base import Entry, Metric, decibels
from fvvqa.metrics.moment import Moment
from fvvqa.metrics.options import Values, option
from fvvqa.metrics.per_plane import PerPlane, numbers
from fvvqa.metrics.projection import Projected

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
                *([frame.luma, *frame.chroma] for frame in moment.pair),
                peak=moment.pair[0].encoding.peak,
                search_range=self.search_range,
                weights=[int(weight) for weight in numbers(self.weights)],
                unnoticeable=numbers(self.unnoticeable),
                ssim=self.ssim,
            ),
        )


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


class IvPsnr(Immersive):
    entry = Entry(
        "iv_psnr",
        "MPEG's PSNR for immersive video, which forgives small shifts",
        paper="Dziembowski et al., IEEE TCSVT 2022; as in QMIV",
        options=Options,
        needs=("reference",),
        unit="dB",
    )

    def measure(self, moment: Moment) -> dict[str, float]:
        frame = moment.pair[0]
        peak, pixels = frame.encoding.peak, frame.width * frame.height
        rows, _ = self._matching.compare(moment)
        errors = np.sum(rows * self._row_weights, axis=2) / pixels  # QMIV does not divide by the mean weight here
        return self._worse_direction(np.array([[decibels(peak, e, samples=pixels) for e in each] for each in errors]))


class IvSsim(Immersive):
    entry = Entry(
        "iv_ssim",
        "MPEG's SSIM for immersive video, which forgives small shifts",
        paper="Dziembowski et al., Applied Sciences 2024; as in QMIV",
        options=Options,
        needs=("reference",),
        range=(-1, 1),
        least_side=WINDOW,
    )

    def start(self, first: Moment) -> None:
        super().start(first)
        self._matching.ssim = True

    def measure(self, moment: Moment) -> dict[str, float]:
        _, rows = self._matching.compare(moment)
        weights = self._row_weights[WINDOW // 2 :: STRIDE][: rows.shape[2]]
        return self._worse_direction(1 - np.sum((1 - rows) * weights, axis=2) / weights.sum())
