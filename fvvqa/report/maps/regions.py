"""The worst regions of a frame, and the kind of damage in each."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from fvvqa._typing import Array
from fvvqa.media.opencv import cv2

MOST = 3
_SQUARES_ACROSS, _LEAST_SIDE = 5, 32
_FAINT = 0.02  # of the colour scale; a lower peak gets no region
_MINOR = 0.25  # of the highest peak; a lower one gets no region either
_CLOSE = 0.5  # of the leading kind's damage; a second kind is named from there


class Region(NamedTuple):
    """A square."""

    x: int
    y: int
    side: int
    kinds: tuple[str, ...] = ()  # the leading one, and the next if it comes close

    def of(self, picture: Array) -> Array:
        return picture[self.y : self.y + self.side, self.x : self.x + self.side]


def worst_regions(damage: Array, top: float, parts: Mapping[str, Array]) -> list[Region]:
    """Squares about the peaks of the smoothed map, the worst first. None overlaps another."""
    height, width = damage.shape
    side = min(max(min(height, width) // _SQUARES_ACROSS, _LEAST_SIDE), height, width)
    window = (side // 4 | 1,) * 2
    smooth = cv2.blur(cv2.blur(damage, window), window)  # twice, so that a thin line peaks on itself
    floor = max(_FAINT * top, _MINOR * float(smooth.max()))
    # Where the square starts that is centred on each column and row, as nearly as the borders allow.
    lefts, tops = (np.clip(np.arange(length) - side // 2, 0, length - side) for length in (width, height))
    regions: list[Region] = []
    while len(regions) < MOST and smooth.max() >= floor:
        row, column = np.unravel_index(smooth.argmax(), smooth.shape)
        region = Region(int(lefts[column]), int(tops[row]), side)
        regions.append(region._replace(kinds=_leading(region, damage, parts)))
        smooth[np.ix_(abs(tops - region.y) < side, abs(lefts - region.x) < side)] = 0
    return regions


def _leading(region: Region, damage: Array, parts: Mapping[str, Array]) -> tuple[str, ...]:
    """The peak decides, not the faint damage that fills the rest of the square."""
    weights = region.of(damage) ** 2
    blame = {kind: float((region.of(part) * weights).sum()) for kind, part in parts.items()}
    ranked = sorted(blame, key=blame.__getitem__, reverse=True)
    return tuple(kind for kind in ranked[:2] if blame[kind] >= _CLOSE * blame[ranked[0]])
