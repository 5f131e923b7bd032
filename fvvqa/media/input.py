"""One input's pictures, each made into a frame, a depth map or a mask."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Generic, TypeAlias, TypeGuard, TypeVar

from numpy.typing import ArrayLike

from fvvqa.errors import InputError, blaming
from fvvqa.media.arrays import check_data_range
from fvvqa.media.decoded import Decoded, Pixels, Request
from fvvqa.media.depth import DepthMap, to_depth
from fvvqa.media.facts import Facts
from fvvqa.media.frame import Frame, as_array
from fvvqa.media.io.files import read_stills
from fvvqa.media.io.sequence import SEPARATE_VIEWS
from fvvqa.media.mask import Mask, to_graded_mask, to_mask
from fvvqa.media.meaning.appearance import composited, frame_of, with_stated_encoding
from fvvqa.media.meaning.interpretation import AS_TAGGED, Interpretation
from fvvqa.media.meaning.tags import Tags
from fvvqa.media.meaning.transfer import is_sdr

Picture: TypeAlias = ArrayLike | Frame | str | os.PathLike[str]
Source: TypeAlias = Picture | Iterable[Picture]
Neighbours: TypeAlias = Source | Sequence[Source]  # a list of cameras, or one that is no list

T = TypeVar("T", Frame, DepthMap, Mask)


@dataclass
class Frames:
    """A source that a reader of our own supplies under a file's name. It never reuses a frame's memory."""

    name: str
    frames: Iterator[Frame]
    are_decoded: bool = False  # so that a thread may read ahead

    def __iter__(self) -> Iterator[Frame]:
        return self.frames


class Input(Generic[T]):
    """Each picture must be like the first, which the attributes describe."""

    def __init__(self, role: str, name: str, data_range: float | None = None, told: Interpretation = AS_TAGGED) -> None:
        check_data_range(data_range)
        self.role, self.facts, self.told = role, Facts(name), told
        self.size = self.format = ""
        self.tags = Tags()
        self.colour_range: str | None = None  # where it is stated
        self.matrix: str | None = None
        self._likeness: object = None
        self._chroma_rows = 0
        self._convert: Callable[[Decoded], Any]
        if role == "depth":
            self._convert = lambda decoded: to_depth(decoded.samples)
        elif role == "mask":
            convert = to_graded_mask if told.mask_kind == "graded" else to_mask
            self._convert = lambda decoded: convert(_on_black(decoded), self.facts.warn)
        else:
            self._convert = lambda decoded: frame_of(decoded, data_range, told, self.facts.warn, self._chroma_rows)

    def expect(self, chroma_rows: int) -> None:
        """What the metrics will ask for, so that the pass that checks an array can make it too."""
        self._chroma_rows = chroma_rows

    def request(self, threads: int = 1) -> Request:
        content: Any = self.role if self.role in ("depth", "mask") else "colour"
        return Request(content, self.told.layer, self.told.window, threads)

    def accept(self, decoded: Decoded, index: int) -> T:
        if self.told is not AS_TAGGED:
            samples, tags, alpha = decoded
            decoded = Decoded(with_stated_encoding(samples, self.told), self.told.over(tags), alpha)
        item: T = self._convert(_upright(decoded))
        if index == 0:
            self._start(item, decoded)
        elif item.likeness != self._likeness:
            advice = f" {SEPARATE_VIEWS}" * (self.facts.container in ("sequence", "array"))
            raise InputError(
                f"frame {index} is {item.size} {item.format}, but frame 0 is {self.size} {self.format}.{advice}"
            )
        elif decoded.tags != self.tags:
            self._doubt_change(decoded.tags)
        return item

    def accept_picture(self, picture: Picture | Decoded, index: int) -> T:
        with blaming(self.facts.name):
            return self.accept(decode_picture(picture, self.request(), self.facts), index)

    def describe(self) -> dict[str, Any]:
        facts, tags = self.facts, self.tags
        width, height = map(int, self.size.split("x"))
        known = {
            "codec": facts.codec,
            "pix_fmt": facts.pix_fmt,
            "fps": facts.rate and float(facts.rate),
            "colour_range": self.colour_range,
            "matrix": self.matrix,
            **tags._asdict(),
            "orientation": tags.orientation.description,
            "pixel_aspect": tags.pixel_aspect and float(tags.pixel_aspect),
            "converted_to": self.told.compare_in,
        }
        fixed = {"name": facts.name, "container": facts.container, "width": width, "height": height}
        return fixed | {"format": self.format} | {key: value for key, value in known.items() if value}

    def _start(self, item: T, decoded: Decoded) -> None:
        self.size, self.format, self._likeness, self.tags = item.size, item.format, item.likeness, decoded.tags
        self.facts.rate = self.told.fps or self.facts.rate
        if isinstance(samples := decoded.samples, Pixels):
            self.colour_range = None if samples.full_range else "limited"
        elif not samples.encoding.rgb:
            self.matrix = samples.encoding.matrix
            if not samples.encoding.range_assumed:
                self.colour_range = "full" if samples.encoding.full_range else "limited"

    def _doubt_change(self, tags: Tags) -> None:
        curves = self.tags.transfer, tags.transfer
        if self.role in ("depth", "mask") or self.told.compare_in or curves[0] == curves[1] or all(map(is_sdr, curves)):
            return
        first, later = (curve or "untagged" for curve in curves)
        self.facts.warn(f"its transfer curve changes from {first} to {later}. To convert, add --compare-in srgb.")


def is_path(source: object) -> TypeGuard[str | os.PathLike[str]]:
    return isinstance(source, str | os.PathLike)


def decode_picture(picture: Any, request: Request, facts: Facts) -> Decoded:
    if isinstance(picture, Decoded):
        return picture
    if isinstance(picture, Frame):
        return Decoded(picture)
    if is_path(picture):
        facts.container = "sequence"
        return next(read_stills([Path(picture)], request, replace(facts)))
    return Decoded(Pixels(as_array(picture)))


def _upright(decoded: Decoded) -> Decoded:
    samples, tags, alpha = decoded
    if not any(turn := tags.orientation):
        return decoded
    if isinstance(samples, Pixels):
        return Decoded(samples._replace(array=turn.apply(samples.array)), tags)
    frame = Frame([turn.apply(plane) for plane in samples.planes], samples.encoding)
    return Decoded(frame, tags, None if alpha is None else turn.apply(alpha))


def _on_black(decoded: Decoded) -> Frame | Pixels:
    samples, _, alpha = decoded
    return composited(samples, alpha) if isinstance(samples, Frame) and alpha is not None else samples
