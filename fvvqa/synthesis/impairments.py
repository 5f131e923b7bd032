"""The damage of Ekmekcioglu et al., section 3, done to a view before it is warped."""

from dataclasses import dataclass

import cv2
import numpy as np

from fvvqa._typing import Array
from fvvqa.errors import InputError
from fvvqa.synthesis.renderer import View, as_type, with_background

BLOCK = 8
SPOT_RADIUS = 0.02, 0.05  # as shares of the picture's height
SPOT_ERROR = 0.15, 0.4  # as shares of the range of disparity

_DCT = np.cos(np.pi / BLOCK * np.outer(np.arange(BLOCK), np.arange(BLOCK) + 0.5)).astype(np.float32)
_DCT /= np.linalg.norm(_DCT, axis=1, keepdims=True)


@dataclass(frozen=True, kw_only=True)
class Impairments:
    """Each is off by default.

    Attributes:
        texture_step: Quantise the texture's 8x8 DCT, as a codec does, with this step in 8-bit levels.
        depth_step: The same for the depth, whose range counts as 255 levels.
        depth_lowpass: Shrink the depth by this factor and enlarge it again. The paper's is 2.
        border_shift: Move the objects' borders in the depth this many pixels to the right. The paper's is 5 or -5.
        flicker_spots: Put this many spots of wrong depth in each frame, each time in other places.
        seed: Of the spots.
    """

    texture_step: float = 0
    depth_step: float = 0
    depth_lowpass: float = 1
    border_shift: int = 0
    flicker_spots: int = 0
    seed: int = 0

    def __post_init__(self) -> None:
        least = {"texture_step": 0, "depth_step": 0, "depth_lowpass": 1, "flicker_spots": 0, "seed": 0}
        for name, bound in (least | {"border_shift": -(1 << 14)}).items():
            if not bound <= getattr(self, name) < (1 << 63 if name == "seed" else 1 << 14):
                raise InputError(f"{name} must be from {bound} to {(1 << 14) - 1}, not {getattr(self, name)}.")

    def apply(self, view: View, frame: int = 0, *, peak: float | None = None, span: float | None = None) -> View:
        """The damaged view.

        `peak` is the texture's white: by default that of its type, or 1 for floats. `span` is the range of
        the disparity: by default this view's, but a clip should keep to one.
        """
        texture, disparity = view.texture, with_background(view.disparity)
        peak = peak or (np.iinfo(texture.dtype).max if texture.dtype.kind == "u" else 1)
        span = span or float(np.ptp(disparity)) or 1.0
        if self.texture_step:
            planes = [
                quantised(plane, self.texture_step * peak / 255) for plane in np.atleast_3d(texture).transpose(2, 0, 1)
            ]
            texture = as_type(np.clip(np.dstack(planes), 0, peak), texture)
        if self.depth_step:
            disparity = quantised(disparity, self.depth_step * span / 255)
        if self.depth_lowpass > 1:
            disparity = low_passed(disparity, self.depth_lowpass)
        if self.border_shift:
            disparity = disparity.take(np.arange(disparity.shape[1]) - self.border_shift, axis=1, mode="clip")
        if self.flicker_spots:
            camera = int(np.float32(view.position).view(np.uint32))
            disparity = spotted(disparity, self.flicker_spots, span, np.random.default_rng([self.seed, frame, camera]))
        return View(texture, disparity, view.position)


def quantised(plane: Array, step: float) -> Array:
    height, width = plane.shape
    padded = np.pad(plane.astype(np.float32), [(0, -height % BLOCK), (0, -width % BLOCK)], mode="edge")

    def transformed(samples: Array, basis: Array) -> Array:
        across = (samples.reshape(-1, BLOCK) @ basis.T).reshape(-1, BLOCK, padded.shape[1])
        return np.asarray(basis @ across).reshape(padded.shape)

    levels = np.rint(transformed(padded, _DCT) / np.float32(step))
    return transformed(levels * np.float32(step), _DCT.T)[:height, :width]


def low_passed(plane: Array, factor: float) -> Array:
    size = plane.shape[::-1]
    small = cv2.resize(plane, [max(1, round(side / factor)) for side in size], interpolation=cv2.INTER_AREA)
    return cv2.resize(small, size, interpolation=cv2.INTER_LINEAR)


def spotted(disparity: Array, count: int, span: float, rng: np.random.Generator) -> Array:
    height, width = disparity.shape
    error = np.zeros_like(disparity, order="C")
    for _ in range(count):
        centre = int(rng.integers(width)), int(rng.integers(height))
        radius = max(1, round(rng.uniform(*SPOT_RADIUS) * height))
        cv2.circle(error, centre, radius, [float(rng.choice([-1, 1]) * rng.uniform(*SPOT_ERROR) * span)], cv2.FILLED)
    return np.asarray(disparity + error)
