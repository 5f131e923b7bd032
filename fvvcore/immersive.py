"""The kernels of IV-PSNR and IV-SSIM (doi:10.1109/TCSVT.2022.3179575, doi:10.3390/app14167090).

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

from fvvcore import _checks
from fvvcore._backend import kernel
from fvvcore._checks import Array
from fvvcore._cropping import crop_around
from fvvcore._native import immersive as native
from fvvcore.colour import mix_planes
from fvvcore.rows import graded_row_errors, repeated_sum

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
    pictures, unit = in_whole_units(_pictures(reference, distorted), peak)
    offsets = _offsets(pictures, peak, unit, unnoticeable)
    matching = _Matching(pictures, peak * unit, offsets, search_range, weights)
    height = len(pictures[0][0])
    ranges = [_checks.row_range(band, height) for band in bands]
    if [0, *(stop for _, stop in ranges)] != [*(start for start, _ in ranges), height]:
        raise ValueError(f"bands must cover the {height} rows in order, not {bands}.")
    errors, similarities, _ = zip(*map_in_order(partial(matching.band, ssim=ssim), ranges), strict=True)
    return np.dstack(errors) / unit**2, np.dstack([each[:, :, 0] for each in similarities])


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
    pictures, unit = in_whole_units(_pictures(reference, distorted), peak)
    offsets = _offsets(pictures, peak, unit, unnoticeable)
    matching = _Matching(pictures, peak * unit, offsets, search_range, weights)
    rows = 0, len(pictures[0][0])
    found = matching.band(rows, ssim=False, matched=rows, as_found=True)[2]
    matched = found - np.outer([1, -1], offsets).astype(np.float32)[..., None, None]
    return np.asarray(matched if unit == 1 else matched / unit)


@kernel
def iv_offsets(
    reference: Sequence[ArrayLike],
    distorted: Sequence[ArrayLike],
    *,
    peak: int,
    unit: int = 1,
    unnoticeable: Sequence[float] = (0.01, 0.01, 0.01),
    mask: ArrayLike | None = None,
    area: float = 1,
) -> list[int]:
    """The colour offset of each plane, for `iv_band`. The samples are integers, of which `unit` make a level.

    Under a `mask` of weights, the mean difference is the weighted sum over `area`.
    """
    return _offsets(_pictures(reference, distorted, whole=True), peak, unit, unnoticeable, mask, area)


@kernel
def iv_band(
    reference: Sequence[ArrayLike],
    distorted: Sequence[ArrayLike],
    *,
    peak: int,
    offsets: Sequence[int],
    search_range: int = 2,
    weights: Sequence[int] = (4, 1, 1),
    rows: slice = slice(None),
    ssim: bool = False,
    matched: slice | None = None,
    mask: ArrayLike | None = None,
) -> tuple[Array, Array, Array]:
    """`iv_compare` for some `rows` of pictures of integers, and the matches of the rows `matched`, clipped.

    The similarities are as from `window_similarities`, in the shape (2 pictures, 3 planes, 2, rows).
    Pixels where `mask` is 0 are no candidates, and their matches are 0. It weights each error.
    """
    pictures = _pictures(reference, distorted, whole=True)
    luma = pictures[0][0]
    if not 1 <= operator.index(peak) < 1 << 8 * luma.itemsize:
        raise ValueError(f"a peak of {peak} does not fit {luma.dtype}.")
    if len(offsets) != 3 or not all(abs(operator.index(offset)) <= peak for offset in offsets):
        raise ValueError(f"offsets must be three whole numbers within the peak, not {offsets}.")
    if mask is not None:
        mask = _checks.plane(mask, "mask")
        _checks.integers(mask=mask)
        _checks.same_shape(reference=luma, mask=mask)
        if ssim:
            raise ValueError("there is no SSIM under a mask.")
    kept = None if matched is None else _checks.row_range(matched, len(luma))
    matching = _Matching(pictures, peak, offsets, search_range, weights)
    return matching.band(_checks.row_range(rows, len(luma)), ssim=ssim, matched=kept, mask=mask)


def in_whole_units(pictures: Sequence[Sequence[Array]], peak: int) -> tuple[list[list[Array]], int]:
    """Pictures as integers, and how many of those make a level."""
    if not 1 <= operator.index(peak) <= 65535:
        raise ValueError(f"peak must be 1 to 65535, not {peak}.")
    if pictures[0][0].dtype.kind != "f":
        return [list(planes) for planes in pictures], 1
    unit = 65535 // int(peak)
    scaled = partial(mix_planes, matrix=[[unit, 0]], peak=int(peak) * unit, dtype=np.uint16)
    return [[scaled([plane])[0] for plane in planes] for planes in pictures], unit


class _Matching:
    def __init__(
        self, pictures: list[list[Array]], peak: int, offsets: Sequence[int], reach: int, weights: Sequence[int]
    ) -> None:
        if not 0 <= operator.index(reach) <= MAX_SEARCH_RANGE:
            raise ValueError(f"search_range must be 0 to {MAX_SEARCH_RANGE}, not {reach}.")
        if len(weights) != 3 or not all(0 <= operator.index(weight) <= MAX_WEIGHT for weight in weights):
            raise ValueError(f"weights must be three whole numbers from 0 to {MAX_WEIGHT}, not {weights}.")
        self._pictures, self._peak, self._reach = pictures, int(peak), reach
        self._offsets, self._weights = list(map(int, offsets)), list(map(int, weights))
        for plane in (*pictures[0], *pictures[1]):
            _checks.subsampling(plane.shape, pictures[0][0].shape)

    def band(
        self,
        rows: tuple[int, int],
        *,
        ssim: bool,
        matched: tuple[int, int] | None = None,
        as_found: bool = False,
        mask: Array | None = None,
    ) -> tuple[Array, Array, Array]:
        """The errors of these rows, the SSIM of the rows of windows that start in them, and the matches asked for."""
        (start, stop), (first, last) = rows, matched or rows
        bottom = (stop - 1) // STRIDE * STRIDE + WINDOW if ssim else stop
        (a, top), (b, _) = (
            crop_around(planes, min(start, first), max(bottom, last), self._reach) for planes in self._pictures
        )
        height, width = a[0].shape
        errors = np.zeros((2, 3, height))
        similarities = np.zeros((2, 3, _windows(height) if ssim and width >= WINDOW else 0, 2))
        matches = np.empty((2, 3, height if matched else 0, width), a[0].dtype)
        native.compare(
            [a, b],
            self._offsets,
            self._weights,
            self._reach,
            self._peak,
            errors,
            similarities if similarities.size else None,
            matches.view(np.uint8) if matched else None,
            as_found,
            None if mask is None else mask[top : top + height],
        )
        if matched and mask is not None:
            matches *= mask[top : top + height] > 0
        start, stop = start - top, stop - top
        means = similarities.swapaxes(2, 3)[..., -(-start // STRIDE) : -(-stop // STRIDE)] / max(_windows(width), 1)
        return errors[..., start:stop], means, matches[:, :, first - top : last - top]


def _offsets(
    pictures: list[list[Array]],
    peak: int,
    unit: int,
    unnoticeable: Sequence[float],
    mask: ArrayLike | None = None,
    area: float = 1,
) -> list[int]:
    if len(unnoticeable) != 3 or not all(0 <= share <= 1 for share in unnoticeable):
        raise ValueError(f"unnoticeable must be three numbers from 0 to 1, not {unnoticeable}.")
    shape, offsets = pictures[0][0].shape, []
    for a, b, share in zip(*pictures, unnoticeable, strict=True):
        if mask is None:
            mean = (repeated_sum(b, shape) - repeated_sum(a, shape)) / (
                math.prod(shape) * _checks.positive(unit, "unit")
            )
        else:
            mean = graded_row_errors(a, b, mask)[0].sum() / _checks.positive(area * unit, "area")
        limit = math.floor(share * _checks.positive(peak, "peak") + 0.5)
        offsets.append(int(math.copysign(math.floor(min(abs(mean) + 0.5, limit)), mean)) * unit)
    return offsets


def _windows(length: int) -> int:
    return max((length - WINDOW) // STRIDE + 1, 0)


def _pictures(
    reference: Sequence[ArrayLike], distorted: Sequence[ArrayLike], *, whole: bool = False
) -> list[list[Array]]:
    if len(reference) != 3 or len(distorted) != 3:
        raise ValueError(f"a picture is three planes, not {len(reference)} and {len(distorted)}.")
    given = {f"reference[{k}]": reference[k] for k in range(3)} | {f"distorted[{k}]": distorted[k] for k in range(3)}
    checked = {name: _checks.plane(plane, name) for name, plane in given.items()}
    _checks.same_type(**checked)
    planes = list(checked.values())
    _checks.same_shape(reference=planes[0], distorted=planes[3])
    if whole:
        _checks.integers(reference=planes[0])
    return [planes[:3], planes[3:]]
