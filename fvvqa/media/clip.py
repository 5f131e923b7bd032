"""Any source, as an iterator of frames, depth maps or masks that are all alike."""

import os
from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path
from typing import Any, Generic

from fvvqa.errors import InputError, blaming
from fvvqa.media.arrays import check_data_range
from fvvqa.media.decoded import Decoded, Request
from fvvqa.media.depth import DepthMap
from fvvqa.media.facts import Facts
from fvvqa.media.frame import Frame
from fvvqa.media.input import Frames, Input, Source, T, decode_picture, is_path
from fvvqa.media.io.files import read_path, read_stills
from fvvqa.media.io.head_start import HeadStart
from fvvqa.media.io.read_ahead import ReadAhead
from fvvqa.media.io.streams import STANDARD_INPUT, is_pipe
from fvvqa.media.limits import share_of_threads
from fvvqa.media.meaning.interpretation import Interpretations
from fvvqa.media.raw import RawFormat
from fvvqa.media.tensors import is_array


class Clip(Iterator[T], Generic[T]):
    """The items of a source. None changes after it is given out, even if an iterator reuses its buffer."""

    def __init__(self, source: Source, into: Input[T], raw_format: RawFormat, threads: int) -> None:
        self.input: Input[T] = into
        self.facts = into.facts
        self.taken = 0
        request = replace(into.request(threads), head_start=source if isinstance(source, HeadStart) else None)
        items = self._accepted(decode(source, raw_format, request, self.facts), copied=may_reuse_buffers(source))
        self.reads_ahead = (threads > 1 and needs_decoding(source)) or (is_path(source) and is_pipe(os.fspath(source)))
        self._items: Generator[T, None, None] | ReadAhead[T] = (
            ReadAhead(items, request.abandoned) if self.reads_ahead else items
        )

    def __next__(self) -> T:
        item = next(self._items)
        self.taken += 1
        return item

    def close(self) -> None:
        self._items.close()

    def _accepted(self, pictures: Generator[Decoded, None, None], *, copied: bool) -> Generator[T, None, None]:
        with closing(pictures):
            for index, decoded in enumerate(pictures):
                with blaming(self.facts.name):
                    item = self.input.accept(decoded, index)
                yield item.copy() if copied else item


class Reading:
    """How the inputs of a run are read. The arguments are those of `score`."""

    def __init__(
        self,
        size: str | tuple[int, int] | None = None,
        pix_fmt: str | None = None,
        depth_pix_fmt: str | None = None,
        data_range: float | None = None,
        interpretation: Mapping[str, Any] | None = None,
    ) -> None:
        check_data_range(data_range)
        self._raw_format, self._of_depth = RawFormat.given(size, pix_fmt), RawFormat.given(pix_fmt=depth_pix_fmt)
        self._data_range = None if data_range is None else float(data_range)
        self._told = Interpretations(interpretation or {})
        self.settings = {"data_range": self._data_range} | self._told.settings
        self.has_graded_mask = self.settings.get("mask_kind") == "graded"

    def input(self, role: str, name: str | None = None) -> Input[Any]:
        """For pictures that are handed over one at a time."""
        return Input(role, name or role, self._data_range, self._told[role])

    def open(self, role: str, source: Source, threads: int = 1) -> Clip[Any]:
        return Clip(source, self.input(role, name_of(source, role)), self.raw_format(role, source), threads)

    def open_all(self, sources: Mapping[str, Source], threads: int, stack: ExitStack) -> dict[str, Clip[Any]]:
        """The pictures that need decoding share the threads. Depth and masks are often one still, and do not count."""
        coded = sum(needs_decoding(source) for role, source in sources.items() if role not in ("depth", "mask"))
        share = share_of_threads(threads, coded)
        return {role: stack.enter_context(closing(self.open(role, each, share))) for role, each in sources.items()}

    def raw_format(self, role: str, source: Source) -> RawFormat:
        """Raw depth and masks often differ in format from their texture, so their own names go before its format."""
        if role not in ("depth", "mask") or not is_path(source):
            return self._raw_format
        own = replace(RawFormat.in_name(os.fspath(source)), size=None).over(self._raw_format)
        return self._of_depth.over(own) if role == "depth" else own


def open_frames(
    source: Source, role: str, raw_format: RawFormat, data_range: float | None, threads: int
) -> Clip[Frame]:
    """By its tags alone."""
    return Clip(source, Input(role, name_of(source, role), data_range), raw_format, threads)


def open_depth(source: Source, role: str, raw_format: RawFormat, pix_fmt: str | None, threads: int) -> Clip[DepthMap]:
    texture = raw_format.pixel_format.name if raw_format.pixel_format else None
    return Reading(raw_format.size, texture, pix_fmt).open("depth", source, threads)


def decode(source: Any, raw_format: RawFormat, request: Request, facts: Facts) -> Generator[Decoded, None, None]:
    """At least one picture."""
    decoded = None
    if is_path(source):
        with blaming(facts.name):
            for decoded in read_path(os.fspath(source), raw_format, request, facts):
                yield decoded
    elif isinstance(source, Frames):
        with blaming(facts.name):
            for decoded in map(Decoded, source):
                yield decoded
    elif _is_list_of_paths(source):
        facts.container = "sequence"
        with blaming(facts.name):
            for decoded in read_stills(list(map(Path, source)), request, facts):
                yield decoded
    else:
        given = [source] if _is_picture(source) else source
        facts.count = len(given) if isinstance(given, Sequence) else None
        for picture in given:
            with blaming(facts.name):
                decoded = decode_picture(picture, request, facts)
            yield decoded
    if decoded is None:
        raise InputError(f"{facts.name}: it has no frames: nothing to score.")


def may_reuse_buffers(source: Source) -> bool:
    return not (is_path(source) or isinstance(source, list | tuple | Frames) or _is_picture(source))


def name_of(source: Any, role: str) -> str:
    if not is_path(source):
        return source.name if isinstance(source, Frames) else role
    return "standard input" if source == STANDARD_INPUT else os.fspath(source) or repr(source)


def needs_decoding(source: Source) -> bool:
    """Raw frames do not, and a thread that read them would only wake the others."""
    if is_path(source):
        return not os.fspath(source).lower().endswith((".yuv", ".y4m"))
    return source.are_decoded if isinstance(source, Frames) else _is_list_of_paths(source)


def _is_list_of_paths(source: Any) -> bool:
    return isinstance(source, list | tuple) and bool(source) and all(map(is_path, source))


def _is_picture(source: Any) -> bool:
    if isinstance(source, list | tuple):  # nested lists of numbers are one picture
        first = source[0] if source else None
        return isinstance(first, int | float | list | tuple)
    return isinstance(source, bytes) or not isinstance(source, Iterable) or is_array(source)
