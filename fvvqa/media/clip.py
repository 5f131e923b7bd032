"""Any input, as an iterator of frames or of depth maps that are all alike."""

import os
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Generic, TypeAlias, TypeGuard, TypeVar

from numpy.typing import ArrayLike

from fvvqa.errors import InputError, blaming
from fvvqa.media.arrays import Pixels, check_data_range, to_frame
from fvvqa.media.depth import DepthMap, to_depth
from fvvqa.media.facts import Facts
from fvvqa.media.files import Reading, read_path, read_stills
from fvvqa.media.frame import Frame, as_array
from fvvqa.media.mask import Mask, to_mask
from fvvqa.media.raw import RawFormat
from fvvqa.media.read_ahead import ReadAhead
from fvvqa.media.streams import STANDARD_INPUT, is_pipe

Picture: TypeAlias = ArrayLike | Frame | str | os.PathLike[str]
Source: TypeAlias = Picture | Iterable[Picture]

T = TypeVar("T", Frame, DepthMap, Mask)


class Input(Generic[T]):
    """One role's pictures, as they come. Each must be like the first."""

    def __init__(self, name: str, convert: Callable[[Frame | Pixels, Facts], T]) -> None:
        self.facts = Facts(name)
        self.size = self.format = ""
        self._convert: Callable[[Frame | Pixels, Facts], T] = convert
        self._likeness: object = None

    def accept(self, decoded: Frame | Pixels, index: int) -> T:
        item = self._convert(decoded, self.facts)
        likeness = item.likeness
        if index == 0:
            self.size, self.format, self._likeness = item.size, item.format, likeness
        elif likeness != self._likeness:
            raise InputError(f"frame {index} is {item.size} {item.format}, but frame 0 is {self.size} {self.format}.")
        return item

    def accept_picture(self, picture: Picture, index: int) -> T:
        with blaming(self.facts.name):
            return self.accept(_decode_picture(picture, self.facts), index)

    def describe(self) -> dict[str, Any]:
        facts = self.facts
        width, height = map(int, self.size.split("x"))
        known = {"codec": facts.codec, "pix_fmt": facts.pix_fmt, "orientation": facts.orientation}
        fixed = {"name": facts.name, "container": facts.container, "width": width, "height": height}
        return fixed | {"format": self.format} | {key: value for key, value in known.items() if value}


def frame_input(name: str, data_range: float | None) -> Input[Frame]:
    check_data_range(data_range)
    return Input(name, lambda item, facts: item if isinstance(item, Frame) else to_frame(item, data_range, facts.warn))


def depth_input(name: str) -> Input[DepthMap]:
    return Input(name, lambda item, facts: to_depth(item))


def mask_input(name: str) -> Input[Mask]:
    return Input(name, lambda item, facts: to_mask(item, facts.warn))


def inputs_for(roles: Iterable[str], data_range: float | None) -> dict[str, Input[Any]]:
    """For pictures that are handed over one at a time."""
    maps: dict[str, Callable[[str], Input[Any]]] = {"depth": depth_input, "mask": mask_input}
    return {role: maps[role](role) if role in maps else frame_input(role, data_range) for role in roles}


class Clip(Iterator[T], Generic[T]):
    """The items of a source. None changes after it is given out, even if an iterator reuses its buffer."""

    def __init__(self, source: Source, into: Input[T], reading: Reading) -> None:
        self.input: Input[T] = into
        self.facts = into.facts
        self.taken = 0
        items = self._read(source, reading)
        ahead = is_path(source) and _gains_from_a_thread(os.fspath(source), reading.threads)
        self._items: Generator[T, None, None] | ReadAhead[T] = ReadAhead(items, reading.abandoned) if ahead else items

    def __next__(self) -> T:
        item = next(self._items)
        self.taken += 1
        return item

    def close(self) -> None:
        self._items.close()

    def _read(self, source: Any, reading: Reading) -> Generator[T, None, None]:
        index = -1
        if is_path(source):
            with blaming(self.facts.name):
                for index, decoded in enumerate(read_path(os.fspath(source), reading, self.facts)):
                    yield self.input.accept(decoded, index)
        else:
            pictures = [source] if _is_picture(source) else source
            self.facts.count = len(pictures) if isinstance(pictures, Sequence) else None
            for index, picture in enumerate(pictures):
                item = self.input.accept_picture(picture, index)
                yield item if isinstance(pictures, list | tuple) else item.copy()
        if index < 0:
            raise InputError(f"{self.facts.name}: it has no frames: nothing to score.")


def open_frames(
    source: Source, role: str, raw_format: RawFormat, data_range: float | None, threads: int
) -> Clip[Frame]:
    return Clip(source, frame_input(_name_of(source, role), data_range), Reading(raw_format, threads))


def open_depth(source: Source, role: str, raw_format: RawFormat, pix_fmt: str | None, threads: int) -> Clip[DepthMap]:
    own = RawFormat.given(pix_fmt=pix_fmt).over(_named_format(source))
    return Clip(source, depth_input(_name_of(source, role)), Reading(own.over(raw_format), threads))


def open_mask(source: Source, role: str, raw_format: RawFormat, threads: int) -> Clip[Mask]:
    return Clip(source, mask_input(_name_of(source, role)), Reading(_named_format(source).over(raw_format), threads))


def is_path(source: object) -> TypeGuard[str | os.PathLike[str]]:
    return isinstance(source, str | os.PathLike)


def _gains_from_a_thread(path: str, threads: int) -> bool:
    """A file that is mapped has nothing to decode, and its reader would only wake the others."""
    return is_pipe(path) or (threads > 1 and not path.lower().endswith((".yuv", ".y4m")))


def _named_format(source: Any) -> RawFormat:
    """Raw depth and masks often differ in format from their texture, so their own names go before its format."""
    return replace(RawFormat.in_name(os.fspath(source)), size=None) if is_path(source) else RawFormat()


def _name_of(source: Any, role: str) -> str:
    if not is_path(source):
        return role
    return "standard input" if source == STANDARD_INPUT else os.fspath(source) or repr(source)


def _is_picture(source: Any) -> bool:
    if isinstance(source, list | tuple):  # nested lists of numbers are one picture
        first = source[0] if source else None
        return isinstance(first, int | float | list | tuple)
    protocols = ("__array__", "__array_interface__", "__dlpack__")
    return (
        isinstance(source, memoryview | bytes)
        or not isinstance(source, Iterable)
        or any(hasattr(source, protocol) for protocol in protocols)
    )


def _decode_picture(picture: Any, facts: Facts) -> Frame | Pixels:
    if isinstance(picture, Frame):
        return picture
    if is_path(picture):
        facts.container = "sequence"
        return next(read_stills([Path(picture)], Reading(), replace(facts)))
    return Pixels(as_array(picture))
