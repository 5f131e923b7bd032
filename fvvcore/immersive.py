"""The kernels of IV-PSNR, IV-SSIM and WS-PSNR (doi:10.1109/TCSVT.2022.3179575, doi:10.3390/app14167090).

A *picture* is three planes, such as Y, Cb and Cr. Those subsampled by 2 or 4 are repeated to the size of the first.
`peak` is a whole number, such as 255. Floats are held to `1 / (65535 // peak)` of a level.

Each pixel of either picture is matched with the pixel of the other, within `search_range`, that differs least
under `weights`. The first in reading order wins a tie. Before that, the pictures' mean difference in each plane is
taken off, in whole levels, up to the share of the peak that is `unnoticeable`.
"""

import math
import operator
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fvvcore import _checks, _native
from fvvcore._backend import kernel
from fvvcore._checks import Array
from fvvcore.colour import mix_planes

MAX_SEARCH_RANGE = 16
MAX_WEIGHT = 1000
WINDOW, STRIDE = 8, 4


@kernel
def iv_compare(
    reference: Sequence[ArrayLike],
    distorted: Sequence[ArrayLike],
    *,
    peak: int,
    search_range: int = 2,
    weights: Sequence[int] = (4, 1, 1),
    unnoticeable: Sequence[float] = (0.01, 0.01, 0.01),
    ssim: bool = True,
) -> tuple[Array, Array]:
    """Each picture against its matches: the squared error of each row, and the mean SSIM of each row of windows.

    Both have the shape (2 pictures, 3 planes, rows). The windows are 8x8 and 4 apart; without `ssim` there are none.
    """
    matching = _Matching(reference, distorted, peak, search_range, weights, unnoticeable)
    down, across = (max((length - WINDOW) // STRIDE + 1, 0) for length in matching.shape)
    similarities = np.zeros((2, 3, down if ssim and across else 0))
    errors = matching.run(similarities=similarities if similarities.size else None)
    return errors / matching.unit**2, similarities / max(across, 1)


@kernel
def iv_match(
    reference: Sequence[ArrayLike],
    distorted: Sequence[ArrayLike],
    *,
    peak: int,
    search_range: int = 2,
    weights: Sequence[int] = (4, 1, 1),
    unnoticeable: Sequence[float] = (0.01, 0.01, 0.01),
) -> NDArray[np.float32]:
    """The match of each pixel of each picture, in that picture's colours and not clipped, of shape (2, 3, H, W)."""
    matching = _Matching(reference, distorted, peak, search_range, weights, unnoticeable)
    matched = np.empty((2, 3, *matching.shape), np.float32)
    matching.run(matched=matched)
    if matching.unit > 1:
        matched /= matching.unit
    return matched


@kernel
def row_squared_errors(reference: ArrayLike, distorted: ArrayLike, *, shape: tuple[int, ...] | None = None) -> Array:
    """The sum of squared differences in each row of two planes, once they are repeated to `shape`."""
    a, b = _checks.like_planes(reference=reference, distorted=distorted)
    errors = np.empty(len(a))
    _native.immersive.row_squared_errors(a, b, errors)
    return _enlarged_rows(errors, np.subtract(a[:, -1], b[:, -1], dtype=np.float64) ** 2, a.shape, shape or a.shape)


class _Matching:
    """Checked arguments, with samples as integers of which `unit` make a level."""

    def __init__(
        self,
        reference: Sequence[ArrayLike],
        distorted: Sequence[ArrayLike],
        peak: int,
        search_range: int,
        weights: Sequence[int],
        unnoticeable: Sequence[float],
    ) -> None:
        if not 1 <= operator.index(peak) <= 65535:
            raise ValueError(f"peak must be 1 to 65535, not {peak}.")
        if not 0 <= operator.index(search_range) <= MAX_SEARCH_RANGE:
            raise ValueError(f"search_range must be 0 to {MAX_SEARCH_RANGE}, not {search_range}.")
        if len(weights) != 3 or not all(0 <= operator.index(weight) <= MAX_WEIGHT for weight in weights):
            raise ValueError(f"weights must be three whole numbers from 0 to {MAX_WEIGHT}, not {weights}.")
        if len(unnoticeable) != 3 or not all(0 <= share <= 1 for share in unnoticeable):
            raise ValueError(f"unnoticeable must be three numbers from 0 to 1, not {unnoticeable}.")
        self._pictures = _pictures(reference, distorted)
        self.shape, self.unit, peak = self._pictures[0][0].shape, 1, int(peak)
        self._shifts = [[_shifts(plane.shape, self.shape) for plane in planes] for planes in self._pictures]
        if self._pictures[0][0].dtype.kind == "f":
            self.unit = 65535 // peak
            self._pictures = [
                [mix_planes([plane], [[self.unit, 0]], peak=peak * self.unit, dtype=np.uint16)[0] for plane in planes]
                for planes in self._pictures
            ]
        self._peak, self._reach, self._weights = peak * self.unit, search_range, [int(w) for w in weights]
        self._limits = [math.floor(share * peak + 0.5) for share in unnoticeable]

    def run(self, similarities: Array | None = None, matched: Array | None = None) -> Array:
        offsets, top = [], self._peak
        for a, b, limit in zip(*self._pictures, self._limits, strict=True):
            (total_a, top_a), (total_b, top_b) = _survey(a, self.shape), _survey(b, self.shape)
            mean = (total_b - total_a) / (math.prod(self.shape) * self.unit)
            offsets.append(int(math.copysign(min(math.floor(abs(mean) + 0.5), limit), mean)) * self.unit)
            top = max(top, top_a, top_b)
        # Floats serve if three samples pack into one, and no partial cost is past their 24 bits.
        size = 4 if top < 1024 and 2 * sum(self._weights) * top * (top + max(map(abs, offsets))) < 1 << 24 else 8
        errors = np.zeros((2, 3, self.shape[0]))
        _native.immersive.compare(
            self._pictures,
            self._shifts,
            offsets,
            self._weights,
            self._reach,
            self._peak,
            size,
            errors,
            similarities,
            matched,
        )
        return errors


def _pictures(reference: Sequence[ArrayLike], distorted: Sequence[ArrayLike]) -> list[list[Array]]:
    if len(reference) != 3 or len(distorted) != 3:
        raise ValueError(f"a picture is three planes, not {len(reference)} and {len(distorted)}.")
    given = {f"reference[{k}]": reference[k] for k in range(3)} | {f"distorted[{k}]": distorted[k] for k in range(3)}
    checked = {name: _checks.plane(plane, name) for name, plane in given.items()}
    _checks.same_type(**checked)
    planes = list(checked.values())
    _checks.same_shape(reference=planes[0], distorted=planes[3])
    return [planes[:3], planes[3:]]


def _shifts(stored: tuple[int, ...], shape: tuple[int, ...]) -> tuple[int, int]:
    """The subsampling down and across, as powers of 2."""
    down, across = (
        [shift for shift in range(3) if -(-full >> shift) == part] for part, full in zip(stored, shape, strict=True)
    )
    if not (down and across):
        raise ValueError(f"a plane of shape {stored} is no subsampling of one of shape {shape}.")
    return down[0], across[0]


def _survey(plane: Array, shape: tuple[int, ...]) -> tuple[float, int]:
    """The sum of a plane repeated to `shape`, and a bound on its samples."""
    sums = np.empty(len(plane))
    top = _native.immersive.row_sums(plane, sums)
    return float(_enlarged_rows(sums, plane[:, -1], plane.shape, shape).sum()), top


def _enlarged_rows(sums: Array, last_column: Array, stored: tuple[int, ...], shape: tuple[int, ...]) -> Array:
    """The row sums of a plane repeated to `shape`, from those of the plane as it is stored."""
    down, across = _shifts(stored, shape)
    sums = sums * (1 << across)
    if overhang := (stored[1] << across) - shape[1]:
        sums -= float(overhang) * last_column
    return sums.repeat(1 << down)[: shape[0]]
