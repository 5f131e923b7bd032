"""A picture as SVQ sees it: at one height, in 8-bit levels, with what goes on in each block of 4x4 pixels."""

from typing import NamedTuple

import numpy as np

import fvvcore
from fvvcore.alignment import BLOCK
from fvvqa.media.colour import Array
from fvvqa.media.frame import Frame

HEIGHT = 384
WIDEST = 2048
BLACK, DARK = 7, 16  # in 8-bit levels

_STEPS = 2, 3, 4, 6  # of the flow, at a half, a quarter, an eighth and a sixteenth of the height
_WIDTH_STEP = BLOCK << len(_STEPS)
_BINOMIAL = np.array([1, 4, 6, 4, 1], np.float32) / 16


class Blocks(NamedTuple):
    """Means about each block."""

    luma: Array
    fine: Array  # the magnitude of the finest detail
    detail: Array  # and of that which outlasts a slight blur
    coarse: Array  # and of the band that the flow follows last
    across: Array  # the magnitude of the slope
    down: Array
    cb: Array
    cr: Array
    black: Array  # the share of pixels that may be holes
    dark: Array  # and of those that are too dark for a hole to show


class Pyramid:
    def __init__(self, frame: Frame) -> None:
        import cv2

        steps = round(frame.width / frame.height * HEIGHT / _WIDTH_STEP)
        black, white = frame.encoding.luma_range
        self.luma = resized(frame.luma, (HEIGHT, min(max(steps, 1) * _WIDTH_STEP, WIDEST)))
        self.luma = (self.luma - np.float32(black)) * np.float32(255 / (white - black))
        self.levels: list[Array] = [self.luma]
        for _ in _STEPS:
            self.levels.append(cv2.pyrDown(self.levels[-1]))
        self.bands = [level - cv2.blur(level, (9, 9)) for level in self.levels[1:]]  # cameras differ in exposure

    def flow_to(self, other: "Pyramid") -> Array:
        """Where each block of this picture is in the other. It is too smooth to explain damage away."""
        flow = np.zeros((2, *(side // BLOCK for side in self.bands[-1].shape)), np.float32)
        for ours, theirs, steps in reversed(list(zip(self.bands, other.bands, _STEPS, strict=True))):
            flow = doubled(fvvcore.refine_flow(ours, theirs, flow, steps=steps))
        return flow


class View(Pyramid):
    def __init__(self, frame: Frame) -> None:
        import cv2

        super().__init__(frame)
        self.fine, (luma, fine, _, _) = fvvcore.block_activity(self.luma)
        _, detail, across, down = fvvcore.block_activity(cv2.GaussianBlur(self.luma, (3, 3), 0))[1]
        encoding = frame.encoding
        swing = encoding.peak / 255 if encoding.full_range and frame.is_yuv else 2.0 ** (encoding.bits - 8) * 224 / 255
        chroma = [(resized(plane, luma.shape) - (1 << encoding.bits - 1)) / swing for plane in frame.chroma]
        coarse = resized(np.abs(self.bands[0]), luma.shape)
        holes = [resized(self.luma < level, luma.shape) for level in (BLACK, DARK)]
        self.blocks = Blocks(*map(smoothed, [luma, fine, detail, coarse, across, down, *chroma, *holes]))


def resized(plane: Array, shape: tuple[int, ...]) -> Array:
    import cv2

    samples: Array = plane.astype(np.float32, copy=False)
    # OpenCV halves far more quickly than it shrinks by any other ratio.
    while all(side >= 2 * wanted and side % 2 == 0 for side, wanted in zip(samples.shape, shape, strict=True)):
        samples = cv2.resize(samples, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
    if samples.shape == shape:
        return samples
    return cv2.resize(
        samples, shape[::-1], interpolation=cv2.INTER_AREA if len(samples) > shape[0] else cv2.INTER_CUBIC
    )


def doubled(flow: Array) -> Array:
    import cv2

    return np.array([cv2.resize(2 * component, None, fx=2, fy=2) for component in flow])


def smoothed(grid: Array) -> Array:
    import cv2

    return cv2.sepFilter2D(grid, -1, _BINOMIAL, _BINOMIAL, borderType=cv2.BORDER_REPLICATE)


def about_blocks(plane: Array, shape: tuple[int, ...]) -> Array:
    """The plane's mean about each block of a grid of that shape."""
    return smoothed(resized(plane, shape))


def half_warped(level: Array, flow: Array) -> Array:
    """A plane of half the height, warped by the flow of the whole."""
    shape = flow.shape[1] // 2, flow.shape[2] // 2
    return fvvcore.warp_by_blocks(level, [resized(component, shape) / 2 for component in flow])


def fetched(grids: Array | Blocks, flow: Array) -> list[Array]:
    """Each grid's values where the flow points."""
    import cv2

    y, x = np.indices(flow.shape[1:], np.float32) + flow[::-1] / BLOCK
    return [cv2.remap(grid, x, y, cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE) for grid in grids]
