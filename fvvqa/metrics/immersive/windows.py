"""The windows of QMIV's SSIM: their weights in each of its modes, and where they lie."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from fvvcore.immersive import STRIDE, WINDOW
from fvvcore.windows import MAX_WINDOW, window_similarities
from fvvqa._typing import Array
from fvvqa.errors import InputError
from fvvqa.metrics.framework.options import Values, option

Rows = Callable[[slice], Array]  # those rows of a plane, at full size

MODES = "block_averaged", "block_gaussian_int", "regular_averaged", "regular_gaussian_flt", "regular_gaussian_int"
REGULAR_SIDE = 11
_PADDINGS: dict[str, Any] = {"nearest": "edge", "reflect": "symmetric", "mirror": "reflect", "zero": "constant"}
BORDERS = "none", *_PADDINGS
# By side: sigma, and the distances (down, across) from the centre at which an integer weight gets 1 more.
_GAUSSIANS: dict[int, tuple[float, list[tuple[float, float]]]] = {
    8: (1.5, [(1.5, 1.5)]),
    11: (1.5, [(1, 2), (2, 1), (0, 1)]),
    16: (2.4, [(7.5, 4.5), (4.5, 7.5)]),
}
_ONE = 1 << 18
_SIDE = Values(1, MAX_WINDOW, whole=True)


@dataclass(frozen=True)
class Windows:
    mode: str = option(MODES[0], "the window's weights; a regular one is 11x11; QMIV's -ssm", Values(words=MODES))
    window_size: int = option(WINDOW, "the side of a block mode's window; QMIV's -ssw", _SIDE)
    stride: int = option(STRIDE, "from one window to the next, in pixels; QMIV's -sss", _SIDE)
    border: str = option("none", "how a regular mode pads the picture; QMIV's -ssb", Values(words=BORDERS))

    @property
    def is_regular(self) -> bool:
        return self.mode.startswith("regular")

    @property
    def side(self) -> int:
        return REGULAR_SIDE if self.is_regular else self.window_size

    @property
    def margin(self) -> int:
        return 0 if self.border == "none" else self.side // 2

    def check(self, metric: str, least_side: int) -> None:
        """For planes whose shorter side is at least `least_side`."""
        if self.is_regular and self.window_size not in (WINDOW, REGULAR_SIDE):
            raise InputError(f"{metric}: a regular mode's window is {REGULAR_SIDE}, not {self.window_size}.")
        if self.mode == "block_gaussian_int" and self.side not in (8, 16):
            raise InputError(f"{metric}: the window of {self.mode} is 8 or 16, not {self.side}.")
        if self.margin and not self.is_regular:
            raise InputError(f"{metric}: only a regular mode pads its borders, and not {self.mode}.")
        if self.stride > self.side:
            raise InputError(f"{metric}: a stride of {self.stride} would skip pixels between windows of {self.side}.")
        if least_side + 2 * self.margin < self.side:
            raise InputError(f"{metric}: a window of {self.side} does not fit {least_side} pixels. Take a smaller one.")

    def centres(self, height: int) -> list[int]:
        """The row at the centre of each row of windows."""
        return [top + self.side // 2 for top in self._tops(height)]

    def similarities(self, x: Rows, z: Rows, band: slice, height: int, peak: int) -> Array:
        """For each row of windows that starts in a band: its mean SSIM, and that without the luminance factor."""
        tops = self._tops(height)[-(-band.start // self.stride) : -(-band.stop // self.stride)]
        if not tops:
            return np.zeros((2, 0))
        start, stop = tops[0], tops[-1] + self.side
        planes = [rows(slice(max(start, 0), min(stop, height))) for rows in (x, z)]
        if self.margin:
            margins = (max(-start, 0), max(stop - height, 0)), (self.margin, self.margin)
            planes = [np.pad(plane, margins, _PADDINGS[self.border]) for plane in planes]
        return window_similarities(*planes, peak=peak, window=_weights(self.mode, self.side), stride=self.stride)

    def _tops(self, height: int) -> range:
        return range(-self.margin, height + self.margin - self.side + 1, self.stride)


@cache
def _weights(mode: str, side: int) -> int | Array:
    """The integer ones of side 16 add up to slightly less than 1, as in QMIV."""
    if mode.endswith("averaged"):
        return side
    sigma, raised = _GAUSSIANS[side]
    down, across = np.abs(np.indices((side, side)) - (side - 1) / 2)
    gaussian = np.exp(-(down**2 + across**2) / (2 * sigma**2))
    gaussian /= gaussian.sum()
    if mode.endswith("flt"):
        return np.asarray(gaussian, np.float32)
    return np.asarray((np.round(_ONE * gaussian) + sum((down == y) & (across == x) for y, x in raised)) / _ONE)
