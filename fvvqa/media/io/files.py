"""Which reader a path gets. Its content decides, and its name only where the content cannot."""

from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path

from fvvqa.errors import InputError, blaming
from fvvqa.media import raw
from fvvqa.media.decoded import Decoded, Request
from fvvqa.media.facts import Facts
from fvvqa.media.formats import ffmpeg_stills, y4m
from fvvqa.media.io import sequence, signatures, stills
from fvvqa.media.io.read_ahead import in_turn, map_ahead
from fvvqa.media.io.streams import Stream
from fvvqa.media.limits import check_size, decoding_threads
from fvvqa.media.raw import RawFormat

_MOTION_JPEG = (".mjpeg", ".mjpg")
VIDEO_SUFFIXES = (
    *(".mp4", ".m4v", ".mov", ".mkv", ".webm", ".avi", ".y4m", ".mxf", ".flv", ".wmv", ".ogv", ".gif"),
    *(".ts", ".m2ts", ".mts", ".mpg", ".mpeg", ".m2v", ".vob", *_MOTION_JPEG),
    *(".264", ".h264", ".265", ".h265", ".hevc", ".266", ".h266", ".vvc", ".obu", ".av1"),
)


def read_path(path: str, raw_format: RawFormat, request: Request, facts: Facts) -> Iterator[Decoded]:
    if not path or "\0" in path:
        raise InputError("that is no file name.")
    if "://" in path and not Path(path).exists():
        raise InputError("only local files and pipes are read. Download it first, or pipe it in.")
    if sequence.is_sequence(path):
        facts.container = "sequence"
        yield from read_stills(sequence.files_of(path, facts.warn), request, facts)
        return

    with Stream(path, request.abandoned) as stream:
        head = stream.peek(signatures.HEAD_BYTES)
        if not head:
            raise InputError("it is empty: nothing to score.")
        still = stills.format_of(head)
        container = "Y4M" if head.startswith(y4m.MAGIC) else signatures.container_of(head)
        suffix = Path(path).suffix.lower()
        if suffix in raw.SUFFIXES and (container or still == "png"):
            found = container or "PNG"
            extension = signatures.SUFFIXES.get(found, found.lower())
            raise InputError(f"it is named as raw video, but it is {found}. Rename it to end in .{extension}.")
        if container == "Y4M":
            yield from y4m.read(stream, facts)
        elif suffix in raw.SUFFIXES or not (container or still or _may_be_coded(path, raw_format)):
            yield from raw.read(stream, raw_format, facts)
        elif still and suffix not in _MOTION_JPEG:
            facts.container, facts.count = still, 1
            yield _read_still(stream, request, facts)
        else:
            yield from _read_coded(stream, request, facts)


def read_stills(files: Sequence[Path], request: Request, facts: Facts) -> Iterator[Decoded]:
    def read(file: Path) -> Decoded:
        own = replace(facts, codec=None, pix_fmt=None)  # it shares the warnings
        with blaming(file.name), Stream(str(file), request.abandoned) as stream:
            decoded = _read_still(stream, request, own)
        in_turn(partial(note_format, own))
        return decoded

    def note_format(own: Facts) -> None:
        facts.codec, facts.pix_fmt = own.codec or facts.codec, own.pix_fmt or facts.pix_fmt

    facts.count, facts.files = len(files), files
    threads = min(request.threads, len(files))
    yield from map_ahead(read, files, threads, lambda decoded: decoding_threads(threads, decoded.nbytes))


def _may_be_coded(path: str, raw_format: RawFormat) -> bool:
    """Whether a file without a signature is for FFmpeg to probe, rather than raw video of a known size."""
    if Path(path).suffix.lower() in VIDEO_SUFFIXES + stills.SUFFIXES + stills.FFMPEG_SUFFIXES:
        return True
    return raw_format.over(RawFormat.in_name(path)).size is None


def _read_coded(stream: Stream, request: Request, facts: Facts) -> Generator[Decoded, None, None]:
    from fvvqa.media.formats.ffmpeg import reader  # PyAV takes a while to import

    head = stream.peek(ffmpeg_stills.HEADER_BYTES)
    if not signatures.container_of(head):
        stills.refuse_unread_format(head)
    if size := ffmpeg_stills.size(head, Path(stream.name).suffix.lower()):
        check_size(*size)
    with closing(reader.read(stream, request, facts)) as pictures:
        for decoded in pictures:
            yield ffmpeg_stills.tagged(decoded, head)


def _read_still(stream: Stream, request: Request, facts: Facts) -> Decoded:
    if name := stills.format_of(stream.peek(signatures.HEAD_BYTES)):
        return stills.read(name, stream, request, facts)
    if Path(stream.name).suffix.lower() not in stills.FFMPEG_SUFFIXES:
        raise InputError("it is no picture in a known format.")
    with closing(_read_coded(stream, replace(request, threads=1), replace(facts))) as decoded:  # shares warnings
        pictures = list(islice(decoded, 2))
    if len(pictures) != 1:
        raise InputError(f"it holds {'several pictures' if pictures else 'no picture'}, but is to be one frame.")
    return pictures[0]
