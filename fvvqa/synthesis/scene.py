"""A procedural multi-view-plus-depth scene: a wall, a floor, and textured objects that move at several depths.

Any viewpoint of it can be drawn exactly, so each synthesized view has a true one to be scored against.
"""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from fvvqa._typing import Array
from fvvqa.errors import InputError
from fvvqa.synthesis.renderer import View

# Lengths in the picture are shares of its width, so that every size shows the same scene.
WALL_DISPARITY, NEAREST_DISPARITY = 0.010, 0.062
HORIZON = 0.62  # as a share of the height
POSITIONS = -1.0, 2.0  # between which the wall and the floor fill the picture
BASELINE = 50.0  # mm from position 0 to position 1; the focal length is the picture's width


@dataclass(frozen=True)
class _Body:
    """A flat object that faces the camera and swings about a place."""

    disparity: float
    x: float
    y: float  # as a share of the height
    radius: float
    roundness: float  # 2 is a disc; more is squarer
    swing: tuple[float, float]
    period: float  # in frames
    colour: tuple[int, int, int]


_BODIES = (
    _Body(0.018, 0.80, 0.30, 0.085, 8, (0, 0), 1, (235, 225, 200)),
    _Body(0.026, 0.22, 0.34, 0.075, 2, (0.07, 0.02), 90, (240, 190, 60)),
    _Body(0.038, 0.55, 0.55, 0.100, 5, (-0.09, 0.008), 120, (70, 150, 215)),
    _Body(0.050, 0.20, 0.72, 0.070, 1.3, (0.05, -0.02), 70, (110, 195, 110)),
    _Body(0.060, 0.78, 0.70, 0.090, 2, (-0.06, -0.03), 80, (225, 85, 70)),
)


class Scene:
    """Cameras lie on a line; the usual pair is at the positions 0 and 1.

    >>> scene = Scene()
    >>> fixed = [scene.view(0.5, frame) for frame in range(4)]
    >>> sweep = [scene.view(frame / 3, frame) for frame in range(4)]
    """

    def __init__(self, width: int = 640, height: int = 360, *, seed: int = 0) -> None:
        if not (32 <= width <= 8192 and 32 <= height <= 8192):
            raise InputError(f"a scene's sides are 32 to 8192 pixels, not {width}x{height}.")
        self.width, self.height = width, height
        rng = np.random.default_rng(seed)
        self._margin = math.ceil(2 * NEAREST_DISPARITY * width) + 2
        self._backdrop = self._draw_backdrop(rng)
        self._sprites = [self._draw_body(body, rng) for body in _BODIES]

    @property
    def camera(self) -> tuple[float, float]:
        """The focal length in pixels and the baseline in mm."""
        return float(self.width), BASELINE

    @property
    def z_range(self) -> tuple[float, float]:
        """Planes in mm that enclose the scene."""
        return 800.0, 5000.0

    def view(self, position: float, frame: float = 0) -> View:
        """The true RGB texture and disparity at a position and a time."""
        if not POSITIONS[0] <= position <= POSITIONS[1]:
            raise InputError(f"the scene is seen from positions {POSITIONS[0]:g} to {POSITIONS[1]:g}, not {position}.")
        rows, columns = np.indices((self.height, self.width), np.float32)
        down_the_floor = np.clip((rows / self.height - HORIZON) / (1 - HORIZON), 0, 1)
        disparity = self.width * (WALL_DISPARITY + down_the_floor * (0.034 - WALL_DISPARITY))
        texture = cv2.remap(
            self._backdrop, columns + self._margin + np.float32(position) * disparity, rows, cv2.INTER_CUBIC
        )
        for body, sprite in zip(_BODIES, self._sprites, strict=True):  # from far to near
            phase = math.sin(2 * math.pi * frame / body.period)
            x = self.width * (body.x + body.swing[0] * phase - (position - 0.5) * body.disparity)
            y = self.height * body.y + self.width * body.swing[1] * phase
            _paste(sprite, x, y, texture, disparity, self.width * body.disparity)
        return View(np.clip(np.rint(texture), 0, 255).astype(np.uint8), disparity, position)

    def inverse_depth(self, view: View) -> Array:
        """A view's depth as MPEG's 8-bit codes between the planes of `z_range`."""
        near, far = (math.prod(self.camera) / z for z in self.z_range)
        return np.asarray(np.rint(255 * (view.disparity - far) / (near - far)).clip(0, 255), np.uint8)

    def _draw_backdrop(self, rng: np.random.Generator) -> Array:
        shape = self.height, self.width + 2 * self._margin
        y, x = np.indices(shape, np.float32) / self.width
        course = np.floor(y / 0.04)
        along = x / 0.09 + course / 2
        tint = rng.uniform(0.8, 1.1, 997)[(course * 37 + np.floor(along)).astype(int) % 997]
        mortar = ((y / 0.04) % 1 < 0.1) | (along % 1 < 0.045)
        wall = np.where(mortar[..., None], (190, 185, 175), tint[..., None] * (150, 105, 90))
        ahead = 1 / (np.maximum(y - HORIZON * self.height / self.width, 0) + 0.16)
        tiles = (np.floor(2.2 * ahead) + np.floor(2.2 * ahead * (x - x.mean()))) % 2
        floor = np.where(tiles[..., None], (150, 155, 160), (85, 92, 105))
        picture = np.where((y * self.width < HORIZON * self.height)[..., None], wall, floor).astype(np.float32)
        return cv2.GaussianBlur(picture * (1 + 0.07 * self._grain(shape, rng)), (0, 0), 0.7)

    def _draw_body(self, body: _Body, rng: np.random.Generator) -> Array:
        """RGBA, with the colour carried on beyond the outline."""
        radius = body.radius * self.width
        side = 2 * math.ceil(radius) + 7
        y, x = (np.indices((side, side), np.float32) - side // 2) / radius
        outline = (np.abs(x) ** body.roundness + np.abs(y) ** body.roundness) ** (1 / body.roundness)
        turn = rng.uniform(0, math.pi)
        u, v = x * math.cos(turn) + y * math.sin(turn), y * math.cos(turn) - x * math.sin(turn)
        pattern = np.tanh(3 * np.sin(rng.uniform(5, 11) * u) * np.cos(rng.uniform(2, 9) * v))
        shade = (0.82 + 0.16 * pattern - 0.1 * (x + y) / 2)[..., None] * (1 + 0.06 * self._grain((side, side), rng))
        alpha = np.clip((1 - outline) * radius + 0.5, 0, 1)
        return np.dstack([shade * body.colour, alpha]).astype(np.float32)

    def _grain(self, shape: tuple[int, int], rng: np.random.Generator) -> Array:
        """Noise of deviation about 1, with detail at every scale down to a few pixels; HxWx1."""
        cells = [max(2.0, self.width / parts) for parts in (20, 50, 110, 260)]
        octaves = [rng.standard_normal([math.ceil(side / cell) + 1 for side in shape], np.float32) for cell in cells]
        enlarged = [cv2.resize(octave, shape[::-1], interpolation=cv2.INTER_CUBIC) for octave in octaves]
        return np.asarray(np.sum(enlarged, axis=0)[..., None] / 1.8)


def _paste(sprite: Array, x: float, y: float, texture: Array, disparity: Array, nearness: float) -> None:
    """Lay a sprite over a view, with its centre at (x, y)."""
    half = len(sprite) // 2
    left, top = max(math.floor(x) - half, 0), max(math.floor(y) - half, 0)
    region = np.s_[top : max(math.ceil(y) + half, 0), left : max(math.ceil(x) + half, 0)]
    height, width = disparity[region].shape
    if height and width:
        move = np.array([[1, 0, x - half - left], [0, 1, y - half - top]])
        moved = cv2.warpAffine(sprite, move, (width, height), flags=cv2.INTER_CUBIC)
        alpha = np.clip(moved[..., 3:], 0, 1)
        texture[region] += alpha * (moved[..., :3] - texture[region])
        disparity[region][alpha[..., 0] >= 0.5] = nearness
