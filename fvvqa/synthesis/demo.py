"""The demo's clips: the view between the scene's cameras, true and rendered with several kinds of damage."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from fvvqa._typing import Array
from fvvqa.errors import blaming
from fvvqa.media.colour import RGB, Encoding
from fvvqa.media.frame import Frame
from fvvqa.media.io.writing import write_frames
from fvvqa.synthesis.clips import as_frame
from fvvqa.synthesis.impairments import Impairments
from fvvqa.synthesis.renderer import Holes, render
from fvvqa.synthesis.scene import Scene

FRAMES = 24


@dataclass(frozen=True)
class Case:
    name: str
    impairments: Impairments = field(default_factory=Impairments)
    cameras: int = 2
    holes: Holes = "stretch"


CASES = (
    Case("clean"),
    Case("coarse_texture", Impairments(texture_step=40)),
    Case("coarse_depth", Impairments(depth_step=120)),
    Case("blurred_depth", Impairments(depth_lowpass=8)),
    Case("shifted_borders", Impairments(border_shift=5)),
    Case("flickering_depth", Impairments(flicker_spots=12)),
    Case("one_view_stretched", cameras=1),
    Case("one_view_holes", cameras=1, holes="leave"),
)

METHODS = ("clean", "coarse_depth", "shifted_borders", "one_view_stretched")  # the cases in the tree of views
SCENES, POSITIONS = 4, (0.3, 0.5, 0.7)


class Demo:
    """Writes the true view, its depth and the left camera at once, and each case on request."""

    def __init__(self, folder: Path, *, sweep: bool = False) -> None:
        self.scene = scene = Scene()
        self.folder = folder
        with blaming(str(folder)):
            folder.mkdir(parents=True, exist_ok=True)
        self._targets = [frame / (FRAMES - 1) if sweep else 0.5 for frame in range(FRAMES)]
        truth = [scene.view(target, frame) for frame, target in enumerate(self._targets)]
        self._cameras = [[scene.view(place, frame) for place in (0, 1)] for frame in range(FRAMES)]
        for prefix, views in (("reference", truth), ("left", [pair[0] for pair in self._cameras])):
            self._write(prefix, (video_frame(view.texture) for view in views))
            self._write(f"{prefix}_depth", (Frame([scene.inverse_depth(v)], Encoding(full_range=True)) for v in views))
        self.reference, self.depth = folder / "reference.y4m", folder / "reference_depth.y4m"

    def render(self, case: Case) -> Path:
        return self._write(case.name, map(video_frame, self._rendered(case)))

    def _rendered(self, case: Case) -> Iterator[Array]:
        span = float(np.ptp(self._cameras[0][0].disparity))
        for frame, views in enumerate(self._cameras):
            damaged = [case.impairments.apply(view, frame, span=span) for view in views[: case.cameras]]
            yield render(damaged, self._targets[frame], holes=case.holes)

    def _write(self, name: str, frames: Iterator[Frame]) -> Path:
        path = self.folder / f"{name}.y4m"
        write_frames(frames, str(path))
        return path


def write_tree(folder: Path) -> None:
    """Stills of several scenes, as `{scene}/{method}/{view}.png` beside `{scene}/gt`."""
    for seed in range(SCENES):
        scene, frame = Scene(480, 270, seed=seed), 23 * seed
        cameras = [scene.view(place, frame) for place in (0, 1)]
        views = {"gt": [scene.view(position, frame).texture for position in POSITIONS]}
        for case in (case for case in CASES if case.name in METHODS):
            span = float(np.ptp(cameras[0].disparity))
            damaged = [case.impairments.apply(view, frame, span=span) for view in cameras[: case.cameras]]
            views[case.name] = [render(damaged, position, holes=case.holes) for position in POSITIONS]
        for name, pictures in views.items():
            with blaming(str(within := folder / f"scene{seed + 1}" / name)):
                within.mkdir(parents=True, exist_ok=True)
            for number, rgb in enumerate(pictures):
                write_frames([Frame(list(rgb.transpose(2, 0, 1)), RGB)], str(within / f"view{number}.png"))


def video_frame(rgb: Array) -> Frame:
    picture = Frame(list(rgb.transpose(2, 0, 1)), RGB)
    return as_frame(np.dstack(picture.limited_ycbcr), Encoding(), "420")
