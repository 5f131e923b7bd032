"""The 64 clips of Ekmekcioglu et al., section 3, with the procedural scene in place of their two sequences.

The paper names the kinds of damage and their total, but neither the quantisers' steps nor how the kinds make 64.
Here it is 2 scenes x 2 target cameras x 2 texture steps x 4 kinds of depth damage, each done in 2 ways.
"""

from itertools import product

from fvvqa.media.frame import Frame
from fvvqa.synthesis.demo import video_frame
from fvvqa.synthesis.impairments import Impairments
from fvvqa.synthesis.renderer import render
from fvvqa.synthesis.scene import NEAREST_DISPARITY, WALL_DISPARITY, Scene

SCENES = {"A": 0, "B": 1}  # each with its seed: one layout in two sets of textures
CAMERAS = -1, 0, 1, 2  # their positions
TARGETS = 1, 2  # the cameras that are synthesized, each from its two neighbours
TEXTURE_STEPS = 12, 32  # about H.264's QP 26 and 34
DEPTH_DAMAGE = {
    "quantised_32": Impairments(depth_step=32),
    "quantised_80": Impairments(depth_step=80),
    "lowpass_2": Impairments(depth_lowpass=2),
    "lowpass_4": Impairments(depth_lowpass=4),
    "borders_left": Impairments(border_shift=-5),
    "borders_right": Impairments(border_shift=5),
    "spots_4": Impairments(flicker_spots=4),
    "spots_12": Impairments(flicker_spots=12),
}
CONDITIONS = list(product(TEXTURE_STEPS, DEPTH_DAMAGE))


class Instant:
    """One frame of one target camera. Its 16 clips share the drawing and the coding of the source views."""

    def __init__(self, scene: Scene, target: int, frame: int) -> None:
        left, self._position, right = CAMERAS[target - 1 : target + 2]
        truth, sources = scene.view(self._position, frame), [scene.view(place, frame) for place in (left, right)]
        self.reference, self.depth = video_frame(truth.texture), scene.inverse_depth(truth)
        self._coded = {step: [Impairments(texture_step=step).apply(view) for view in sources] for step in TEXTURE_STEPS}
        self._frame, self._span = frame, scene.width * (NEAREST_DISPARITY - WALL_DISPARITY)

    def synthesized(self, texture_step: int, depth_damage: str) -> Frame:
        damage = DEPTH_DAMAGE[depth_damage]
        views = [damage.apply(view, self._frame, span=self._span) for view in self._coded[texture_step]]
        return video_frame(render(views, self._position))
