"""Rendering a user's views and depth maps, frame by frame."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import cv2
import numpy as np

from fvvqa._typing import Array
from fvvqa.errors import InputError, blaming
from fvvqa.media.clip import Clip
from fvvqa.media.colour import Encoding
from fvvqa.media.depth import DepthMap, Geometry, top_code
from fvvqa.media.frame import SUBSAMPLINGS, Frame
from fvvqa.media.pairing.lockstep import Track, expected_length, lockstep
from fvvqa.media.pairing.matching import matched
from fvvqa.synthesis.impairments import Impairments
from fvvqa.synthesis.renderer import Holes, View, render, with_background


@dataclass(frozen=True)
class Rig:
    """How depth becomes disparity between the positions 0 and 1."""

    geometry: Geometry = field(default_factory=Geometry)
    disparity_scale: float = 1.0
    disparity_range: tuple[float, float] | None = None  # of inverse depth's codes 0 and top

    def disparity(self, depth: DepthMap) -> Array:
        kind = self.geometry.kind(depth)
        if kind == "disparity":
            disparity = np.where(depth.samples == 0, np.nan, depth.samples)
        elif kind == "inverse" and self.disparity_range:
            far, near = self.disparity_range
            disparity = far + depth.samples * ((near - far) / top_code(depth))
        elif (a := self.geometry.disparity_at_unit_distance) and (distance := self.geometry.distance(depth)):
            disparity = a / distance.of(depth.samples)
        else:
            needs = "--camera and --z-range, or --disparity-range" if kind == "inverse" else "--camera"
            raise InputError(f"{kind} depth needs {needs}. If it holds disparities, say --depth-kind disparity.")
        if not np.isfinite(disparity).any():
            raise InputError("no pixel of it has a known depth.")
        return np.asarray(disparity * self.disparity_scale, np.float32)


def synthesize(
    cameras: Sequence[tuple[Clip[Frame], Clip[DepthMap]]],
    position: float,
    rig: Rig,
    impairments: Impairments,
    holes: Holes,
    frames: int | None,
    progress: Callable[[int, int | None], None],
    shortest: bool = False,
) -> Iterator[Frame]:
    """The frames at `position`, from a camera at 0 and perhaps one at 1, in the first one's format.

    The clips are opened and checked at once, and rendered as the frames are asked for.
    """
    tracks = [track for texture, depth in cameras for track in (Track(texture), Track(depth, may_hold=True))]
    first = tracks[0].clip
    for other in (track.clip for track in tracks):
        if other.input.size != first.input.size:
            raise InputError(
                f"the sizes differ: {first.facts.name} is {first.input.size}, {other.facts.name} is {other.input.size}."
            )

    def rendered() -> Iterator[Frame]:
        span = None
        for index, items in enumerate(lockstep(tracks, frames, shortest=shortest)):
            textures = matched(*items[::2]) if len(cameras) == 2 else items[:1]
            views = []
            for place, (texture, depth) in enumerate(zip(textures, items[1::2], strict=True)):
                with blaming(cameras[place][1].facts.name):
                    views.append(View(_interleaved(texture), rig.disparity(depth), place))
            span = span or float(np.ptp(with_background(views[0].disparity)))
            like = textures[0]
            damaged = [impairments.apply(view, index, peak=like.encoding.peak, span=span) for view in views]
            yield as_frame(render(damaged, position, holes=holes, black=like.black), like.encoding, like.subsampling)
            progress(index + 1, expected_length(tracks, frames))

    return rendered()


def as_frame(samples: Array, encoding: Encoding, subsampling: str | None) -> Frame:
    """A frame of HxWxC samples, its chroma averaged down."""
    planes = list(np.minimum(samples, encoding.peak).transpose(2, 0, 1))
    down, across = SUBSAMPLINGS.get(subsampling or "", (1, 1))
    for k in (1, 2) if down * across > 1 else ():
        even = np.pad(planes[k], [(0, -len(samples) % down), (0, -samples.shape[1] % across)], mode="edge")
        planes[k] = cv2.resize(even, None, fx=1 / across, fy=1 / down, interpolation=cv2.INTER_AREA)
    return Frame(planes, encoding)


def _interleaved(frame: Frame) -> Array:
    return np.dstack(frame.with_chroma(frame.planes[0].shape).planes)
