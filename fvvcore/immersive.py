"""The kernels of IV-PSNR, IV-SSIM and WS-PSNR (doi:10.1109/TCSVT.2022.3179575, doi:10.3390/app14167090).

A *picture* is three planes, such as Y, Cb and Cr. Those subsampled by 2 or 4 are repeated to the size of the first.
`peak` is a whole number, such as 255. Floats are held to `1 / (65535 // peak)` of a level.

Each pixel of either picture is matched with the pixel of the other, within `search_range`, that differs least
under `weights`. The first in reading order wins a tie. Before that, the pictures' mean difference in each plane is
taken off, in whole levels, up to the share of the peak that is `unnoticeable`.
"""

import math
import operator
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fvvcore import _checks, _native
from fvvcore._backend import kernel
from fvvcore._checks import Array
from fvvcore._cropping import crop_around
from fvvcore.colour import mix_planes

MAX_SEARCH_RANGE = 16
MAX_WEIGHT = 1000
WINDOW, STRIDE = 8, 4

OrderedMap = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]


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
    bands: Sequence[slice] = (slice(None),),
    map_in_order: OrderedMap = map,
) -> tuple[Array, Array]:
    """Each picture against its matches: the squared error of each row, and the mean SSIM of each row of windows.

    Both have the shape (2 pictures, 3 planes, rows). The windows are 8x8 and 4 apart; without `ssim` there are none.
    `map_in_order` may share the work among threads, by `bands` of rows that cover the picture. They change no value.
    """
    matching = _Matching(reference, distorted, peak, search_range, weights, unnoticeable)
    height, width = matching.shape
    ranges = [_checks.row_range(band, height) for band in bands]
    if [0, *(stop for _, stop in ranges)] != [*(start for start, _ in ranges), height]:
        raise ValueError(f"bands must cover the {height} rows in order, not {bands}.")
    errors, similarities = zip(*map_in_order(partial(matching.compare, ssim and width >= WINDOW), ranges), strict=True)
    return np.dstack(errors) / matching.unit**2, np.dstack(similarities) / max(_windows(width), 1)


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
    matching.run(matching.pictures, matched=matched)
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
        self.pictures = _pictures(reference, distorted)
        self.shape, self.unit, peak = self.pictures[0][0].shape, 1, int(peak)
        self._shifts = [[_shifts(plane.shape, self.shape) for plane in planes] for planes in self.pictures]
        if self.pictures[0][0].dtype.kind == "f":
            self.unit = 65535 // peak
            self.pictures = [
                [mix_planes([plane], [[self.unit, 0]], peak=peak * self.unit, dtype=np.uint16)[0] for plane in planes]
                for planes in self.pictures
            ]
        self._peak, self._reach, self._weights = peak * self.unit, search_range, [int(w) for w in weights]
        self._offsets, top = [], self._peak
        for a, b, share in zip(*self.pictures, unnoticeable, strict=True):
            (total_a, top_a), (total_b, top_b) = _survey(a, self.shape), _survey(b, self.shape)
            mean, limit = (total_b - total_a) / (math.prod(self.shape) * self.unit), math.floor(share * peak + 0.5)
            self._offsets.append(int(math.copysign(min(math.floor(abs(mean) + 0.5), limit), mean)) * self.unit)
            top = max(top, top_a, top_b)
        # Floats serve if three samples pack into one, and no partial cost is past their 24 bits.
        dearest = 2 * sum(self._weights) * top * (top + max(map(abs, self._offsets)))
        self._size = 4 if top < 1024 and dearest < 1 << 24 else 8

    def compare(self, ssim: bool, rows: tuple[int, int]) -> tuple[Array, Array]:
        """The errors of these rows, and the sums of SSIM over the rows of windows that start in them."""
        start, stop = rows
        bottom = (stop - 1) // STRIDE * STRIDE + WINDOW if ssim else stop
        (a, top), (b, _) = (crop_around(planes, start, bottom, self._reach) for planes in self.pictures)
        similarities = np.zeros((2, 3, _windows(len(a[0])) if ssim else 0))
        errors = self.run([a, b], similarities if similarities.size else None)
        start, stop = start - top, stop - top
        return errors[..., start:stop], similarities[..., -(-start // STRIDE) : -(-stop // STRIDE)]

    def run(
        self, pictures: list[list[Array]], similarities: Array | None = None, matched: Array | None = None
    ) -> Array:
        errors = np.zeros((2, 3, len(pictures[0][0])))
        _native.immersive.compare(
            pictures,
            self._shifts,
            self._offsets,
            self._weights,
            self._reach,
            self._peak,
            self._size,
            errors,
            similarities,
            matched,
        )
        return errors


def _windows(length: int) -> int:
    return max((length - WINDOW) // STRIDE + 1, 0)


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
