"""A picture as SVQ sees it: at one height, in 8-bit levels, with what goes on in each block of 4x4 pixels."""

import fvvcore
from fvvcore.alignment import BLOCK
from fvvqa.media.frame import Frame
from fvvqa.metrics.correspondence.pyramid import Pyramid


class View:
    def __init__(self, frame: Frame, pyramid: Pyramid) -> None:
        encoding, grid = frame.encoding, [side // BLOCK for side in pyramid.luma.shape]
        swing = encoding.peak / 255 if encoding.full_range and frame.is_yuv else 2.0 ** (encoding.bits - 8) * 224 / 255
        cb, cr = (fvvcore.resample(plane, grid, black=1 << encoding.bits - 1, gain=1 / swing) for plane in frame.chroma)
        self.shape, self.rows = (frame.height, frame.width), len(pyramid.luma)
        self.pyramid, self.half, self.band = pyramid, pyramid.half, pyramid.bands[0]
        self.fine, self.features = fvvcore.block_features(pyramid.luma, self.band, cb, cr)
