"""The search that the IV metrics share, and all that they need of its matches.

It goes by bands of rows, and each band's matches are used up at once: whole, they would be four times a 4:2:0 frame.
"""

import math
import mmap
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import fvvcore
from fvvcore.immersive import iv_band, iv_offsets
from fvvcore.octaves import halved, repeated
from fvvqa._typing import Array
from fvvqa.caching import cached
from fvvqa.metrics.framework.context import FrameContext
from fvvqa.metrics.framework.row_bands import row_bands
from fvvqa.metrics.immersive.scales import multi_scale, own_pyramid, pyramid, samples_of
from fvvqa.metrics.immersive.windows import Windows
from fvvqa.metrics.standard.per_plane import numbers
from fvvqa.metrics.standard.planes import Planes

_BUILT_IN = Windows()  # the search's kernel has these as it goes
_LARGEST_ON_THE_HEAP = 8 << 20  # bytes
_BAND = 1 << 19  # pixels: each thread holds six planes of matches
_EACH = list(np.ndindex(2, 3))  # direction and plane


class Comparison(NamedTuple):
    """Each picture against its matches in the other, by direction and plane."""

    errors: Array  # squared, of each row
    similarities: dict[Windows, Array]  # of each row of windows
    multi_scale: dict[Windows, Array]


@dataclass(eq=False)
class Matching:
    """One for all the metrics of a run that match alike. They add the windows that they need as they start."""

    planes: Planes
    search_range: int
    weights: str
    unnoticeable: str
    single_scale: set[Windows] = field(default_factory=set)
    multi_scale: set[Windows] = field(default_factory=set)

    def compare(self, context: FrameContext) -> Comparison:
        return _compare(context, self)

    def offsets(self, context: FrameContext) -> list[int]:
        """The colour cast that is forgiven, in the units of `samples_of`."""
        pictures, unit, peak, _ = samples_of(context, self.planes)
        masked: dict[str, Any] = {"mask": mask.weights, "area": mask.area} if (mask := context.mask) else {}
        return iv_offsets(*pictures, peak=peak // unit, unit=unit, unnoticeable=numbers(self.unnoticeable), **masked)

    def pictures(self, context: FrameContext) -> tuple[Array, Array]:
        """Both pictures and their matches, by direction, plane, row and column."""
        arguments = self.arguments(context)
        # Without a search each one's match is the other, enlarged and rounded as the kernel sees it.
        in_place: dict[str, Any] = arguments | {"search_range": 0, "unnoticeable": (0, 0, 0)}
        if not context.mask:
            return fvvcore.iv_match(**in_place)[::-1], fvvcore.iv_match(**arguments)
        matches = self.search(context)(matched=slice(None))[2]
        return fvvcore.iv_match(**in_place)[::-1], matches / np.float32(samples_of(context, self.planes).unit)

    def search(self, context: FrameContext) -> partial[tuple[Array, Array, Array]]:
        pictures, _, peak, _ = samples_of(context, self.planes)
        mask = context.mask.weights if context.mask else None
        return partial(iv_band, *pictures, peak=peak, offsets=self.offsets(context), mask=mask, **self._search)

    def arguments(self, context: FrameContext) -> dict[str, Any]:
        reference, distorted = self.planes.pictures(context)
        pictures = {"reference": reference, "distorted": distorted, "peak": context.pair[0].encoding.peak}
        return pictures | self._search | {"unnoticeable": numbers(self.unnoticeable)}

    @property
    def _search(self) -> dict[str, Any]:
        return {"search_range": self.search_range, "weights": [int(weight) for weight in numbers(self.weights)]}


@cached
def shared_matching(first: FrameContext, *settings: Any) -> Matching:
    return Matching(*settings)


@cached
def _compare(context: FrameContext, matching: Matching) -> Comparison:
    if context.mask or matching.multi_scale or matching.single_scale - {_BUILT_IN}:
        return _compare_by_bands(context, matching)
    errors, similarities = fvvcore.iv_compare(
        **matching.arguments(context),
        ssim=bool(matching.single_scale),
        bands=row_bands((context.distorted.height, context.distorted.width)),
        map_in_order=context.map_in_order,
    )
    return Comparison(errors, {_BUILT_IN: similarities}, {})


def _compare_by_bands(context: FrameContext, matching: Matching) -> Comparison:
    pictures, unit, peak, shape = samples_of(context, matching.planes)
    (height, width), wanted, search = shape, matching.single_scale | matching.multi_scale, matching.search(context)
    reach = max((windows.side for windows in wanted - {_BUILT_IN}), default=0)
    halves = _off_the_heap((2, 3, height // 2 if matching.multi_scale else 0, width // 2), pictures[0][0].dtype)

    def of_band(band: slice) -> tuple[Array, dict[Windows, Array]]:
        top = max(band.start - reach, 0)
        matched = slice(top, band.stop + reach) if reach or matching.multi_scale else None
        errors, built_in, matches = search(rows=band, ssim=_BUILT_IN in wanted, matched=matched)

        def matches_in(each: tuple[int, ...], rows: slice) -> Array:
            return np.asarray(matches[each][rows.start - top : rows.stop - top])

        def similarities(windows: Windows, each: tuple[int, ...]) -> Array:
            own = partial(repeated, pictures[each[0]][each[1]], shape)
            return windows.similarities(own, partial(matches_in, each), band, height, peak)

        found = {_BUILT_IN: built_in}
        for windows in wanted - {_BUILT_IN}:
            found[windows] = np.reshape([similarities(windows, each) for each in _EACH], (2, 3, 2, -1))
        for each in _EACH if matching.multi_scale else ():
            halves[each][band.start // 2 : band.stop // 2] = halved(matches_in(each, band))
        return errors, found

    errors, by_band = zip(*context.map_in_order(of_band, row_bands(shape, _BAND)), strict=True)
    finest = {windows: np.concatenate([found[windows] for found in by_band], axis=-1) for windows in wanted}

    def of_scales(windows: Windows, each: tuple[int, ...]) -> float:
        own = own_pyramid(context, matching.planes, *each)
        return multi_scale(finest[windows][each], own, pyramid(halves[each], shape), windows, peak)

    return Comparison(
        np.dstack(errors) / unit**2,
        {windows: rows[:, :, 0] for windows, rows in finest.items()},
        {w: np.reshape(context.map_in_order(partial(of_scales, w), _EACH), (2, 3)) for w in matching.multi_scale},
    )


def _off_the_heap(shape: tuple[int, ...], dtype: np.dtype[Any]) -> Array:
    """An empty array. Each thread has a heap of its own, and each of those would come to keep a large one."""
    n_bytes = math.prod(shape) * dtype.itemsize
    pages = mmap.mmap(-1, n_bytes, flags=mmap.MAP_PRIVATE) if n_bytes > _LARGEST_ON_THE_HEAP else None
    return np.ndarray(shape, dtype, pages)
