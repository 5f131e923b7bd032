"""Which reader a path gets. Its content decides, and its name only where the content cannot."""

import threading
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path

from fvvqa.errors import InputError, blaming
from fvvqa.media import raw, sequence, signatures, stills, y4m
from fvvqa.media.arrays import Pixels
from fvvqa.media.facts import Facts
from fvvqa.media.frame import Frame
from fvvqa.media.raw import RawFormat
from fvvqa.media.still_headers import SIGNATURE_BYTES, still_format
from fvvqa.media.streams import Stream

_MOTION_JPEG = (".mjpeg", ".mjpg")
VIDEO_SUFFIXES = (
    *(".mp4", ".m4v", ".mov", ".mkv", ".webm", ".avi", ".y4m", ".mxf", ".flv", ".wmv", ".ogv", ".gif"),
    *(".ts", ".m2ts", ".mts", ".mpg", ".mpeg", ".m2v", ".vob", *_MOTION_JPEG),
    *(".264", ".h264", ".265", ".h265", ".hevc", ".266", ".h266", ".vvc", ".obu", ".av1"),
)


@dataclass(frozen=True)
class Reading:
    """How to read an input."""

    raw_format: RawFormat = field(default_factory=RawFormat)
    threads: int = 1
    abandoned: threading.Event = field(default_factory=threading.Event)


def read_path(path: str, reading: Reading, facts: Facts) -> Iterator[Frame | Pixels]:
    if not path or "\0" in path:
        raise InputError("that is no file name.")
    if "://" in path and not Path(path).exists():
        raise InputError("only local files and pipes are read. Download it first, or pipe it in.")
    if sequence.is_sequence(path):
        facts.container = "sequence"
        yield from read_stills(sequence.files_of(path, facts.warn), reading, facts)
        return

    with Stream(path, reading.abandoned) as stream:
        head = stream.peek(SIGNATURE_BYTES)
        if not head:
            raise InputError("it is empty: nothing to score.")
        still = still_format(head)
        container = "Y4M" if head.startswith(y4m.MAGIC) else signatures.container_of(head)
        suffix = Path(path).suffix.lower()
        if suffix in raw.SUFFIXES and (container or still == "png"):
            found = container or "PNG"
            extension = signatures.SUFFIXES.get(found, found.lower())
            raise InputError(f"it is named as raw video, but it is {found}. Rename it to end in .{extension}.")
        if container == "Y4M":
            yield from y4m.read(stream, facts)
        elif suffix in raw.SUFFIXES or not (container or still or _may_be_coded(path, reading)):
            yield from raw.read(stream, reading.raw_format, facts)
        elif still and suffix not in _MOTION_JPEG:
            facts.container, facts.count = still, 1
            yield _read_still(stream, facts)
        else:
            yield from _read_coded(stream, facts, reading.threads)


def read_stills(files: Sequence[Path], reading: Reading, facts: Facts) -> Iterator[Frame | Pixels]:
    facts.count = len(files)
    for file in files:
        with blaming(file.name), Stream(str(file), reading.abandoned) as stream:
            pixels = _read_still(stream, facts)
        yield pixels


def _may_be_coded(path: str, reading: Reading) -> bool:
    """Whether a file without a signature is for FFmpeg to probe, rather than raw video of a known size."""
    if Path(path).suffix.lower() in VIDEO_SUFFIXES + stills.SUFFIXES + stills.FFMPEG_SUFFIXES:
        return True
    return reading.raw_format.over(RawFormat.in_name(path)).size is None


def _read_coded(stream: Stream, facts: Facts, threads: int) -> Generator[Frame | Pixels, None, None]:
    from fvvqa.media import container  # PyAV takes a while to import

    return container.read(stream, facts, threads)


def _read_still(stream: Stream, facts: Facts) -> Frame | Pixels:
    if name := still_format(stream.peek(SIGNATURE_BYTES)):
        return stills.read(name, stream, facts)
    if Path(stream.name).suffix.lower() not in stills.FFMPEG_SUFFIXES:
        raise InputError("it is no picture in a known format.")
    with closing(_read_coded(stream, replace(facts), threads=1)) as decoded:  # the copy shares the warnings
        pictures = list(islice(decoded, 2))
    if len(pictures) != 1:
        raise InputError(f"it holds {'several pictures' if pictures else 'no picture'}, but is to be one frame.")
    return pictures[0]
