"""A picture as SVQ sees it: at one height, in 8-bit levels, with what goes on in each block of 4x4 pixels."""

import fvvcore
from fvvcore.alignment import BLOCK
from fvvqa.media.colour import Array
from fvvqa.media.frame import Frame

HEIGHT = 384
WIDEST = 2048

_STEPS = 2, 3, 4, 6  # of the flow, at a half, a quarter, an eighth and a sixteenth of the height
_WIDTH_STEP = BLOCK << len(_STEPS)


class Pyramid:
    def __init__(self, frame: Frame) -> None:
        steps = round(frame.width / frame.height * HEIGHT / _WIDTH_STEP)
        black, white = frame.encoding.luma_range
        shape = HEIGHT, min(max(steps, 1) * _WIDTH_STEP, WIDEST)
        self.luma = fvvcore.resample(frame.luma, shape, black=black, gain=255 / (white - black))
        levels = fvvcore.band_pyramid(self.luma, len(_STEPS))
        self.half, self.bands = levels[0][0], [level[1] for level in levels]

    def flow_to(self, other: "Pyramid") -> Array:
        """Where each block of this picture is in the other. It is too smooth to explain damage away."""
        return fvvcore.block_flow(self.bands, other.bands, _STEPS)  # of the bands, since cameras differ in exposure


class View:
    def __init__(self, frame: Frame, pyramid: Pyramid) -> None:
        encoding, grid = frame.encoding, [side // BLOCK for side in pyramid.luma.shape]
        swing = encoding.peak / 255 if encoding.full_range and frame.is_yuv else 2.0 ** (encoding.bits - 8) * 224 / 255
        cb, cr = (fvvcore.resample(plane, grid, black=1 << encoding.bits - 1, gain=1 / swing) for plane in frame.chroma)
        self.shape = frame.height, frame.width
        self.pyramid, self.half, self.band = pyramid, pyramid.half, pyramid.bands[0]
        self.fine, self.features = fvvcore.block_features(pyramid.luma, self.band, cb, cr)
