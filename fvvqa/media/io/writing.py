"""Frames to files, without loss unless the format is JPEG."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import BinaryIO

import numpy as np

from fvvqa.errors import InputError, blaming
from fvvqa.media.colour import DEFAULT_MATRIX, Encoding
from fvvqa.media.formats import y4m
from fvvqa.media.frame import Frame
from fvvqa.media.io.output import Drafts, check_ending, check_output, whole_files
from fvvqa.media.io.sequence import NUMBER_FIELD
from fvvqa.media.opencv import cv2
from fvvqa.media.pixel_format import PixelFormat
from fvvqa.media.raw import RawFormat

STANDARD_OUTPUT = "-"
DEFAULT_RATE = Fraction(25)

_DEEP_STILLS = (".png", ".tif", ".tiff")
_STILLS = (*_DEEP_STILLS, ".bmp", ".jpg", ".jpeg", ".webp")
_CODECS = {".mkv": ("matroska", "ffv1", {}), ".mp4": ("mp4", "libx264", {"qp": "0"})}
SUFFIXES = (".y4m", ".yuv", *_CODECS, *_STILLS)


def write_frames(
    frames: Iterable[Frame], name: str, *, rate: Fraction | None = None, inputs: Sequence[str] = ()
) -> int:
    """Write a clip, a still, or stills numbered like `view%04d.png`, and return the number of frames."""
    path = Path(name)
    suffix = ".y4m" if name == STANDARD_OUTPUT else check_ending(path, SUFFIXES)
    if name != STANDARD_OUTPUT:
        check_output(path, inputs)
    with whole_files() as drafts:
        try:
            if suffix in _STILLS:
                return _write_stills(frames, path, drafts, inputs)
            video = map(_as_video, frames)
            if name == STANDARD_OUTPUT:
                return _write_planes(video, sys.stdout.buffer, rate or DEFAULT_RATE)
            with drafts.draft(path).open("wb") as file:
                if suffix in _CODECS:
                    return _encode(video, file, path, rate or DEFAULT_RATE)
                if suffix == ".yuv":
                    return _write_planes(_true_to_name(video, name), file, None)
                return _write_planes(video, file, rate or DEFAULT_RATE)
        except OSError:  # the readers behind `frames` have named their own
            with blaming("standard output" if name == STANDARD_OUTPUT else name):
                raise


def _as_video(frame: Frame) -> Frame:
    """RGB becomes 4:4:4 in limited-range BT.601."""
    encoding = frame.encoding
    if encoding.rgb:
        encoding = Encoding(encoding.bits, matrix=DEFAULT_MATRIX)
    return frame.converted(encoding, np.uint8 if encoding.bits == 8 else np.uint16)


def _true_to_name(frames: Iterable[Frame], name: str) -> Iterator[Frame]:
    """Raw video is read back by its name, which must not state another format."""
    named = RawFormat.in_name(name)
    for frame in frames:
        written = PixelFormat.planar(frame.subsampling, frame.encoding.bits)
        stated = named.pixel_format or written
        same_layout = replace(stated, name=written.name, full_range=written.full_range) == written
        if named.size not in (None, (frame.width, frame.height)) or not same_layout:
            raise InputError(f"{name}: it would hold {frame.size} {written.name}, but its name says otherwise.")
        yield frame


def _write_planes(frames: Iterable[Frame], file: BinaryIO, y4m_rate: Fraction | None) -> int:
    count = 0
    for count, frame in enumerate(frames, 1):
        if y4m_rate:
            if frame.subsampling not in y4m.SUBSAMPLINGS:
                frame = frame.with_chroma(frame.planes[0].shape)
            file.write((y4m.header(frame, y4m_rate) if count == 1 else b"") + b"FRAME\n")
        for plane in frame.planes:
            file.write(np.ascontiguousarray(plane, plane.dtype.newbyteorder("<")).data)
    file.flush()
    return count


def _encode(frames: Iterable[Frame], file: BinaryIO, path: Path, rate: Fraction) -> int:
    import av

    from fvvqa.media.formats.ffmpeg import writer

    container, codec, options = _CODECS[path.suffix.lower()]
    try:
        return writer.write(frames, file, rate, container, codec, options)
    except av.FFmpegError as error:
        raise InputError(f"{path}: {codec} cannot write these frames ({error.strerror}). Try .y4m.") from error


def _write_stills(frames: Iterable[Frame], pattern: Path, drafts: Drafts, inputs: Sequence[str]) -> int:
    field, suffix = NUMBER_FIELD.search(pattern.name), pattern.suffix.lower()
    count = 0
    for count, frame in enumerate(frames, 1):
        if count > 1 and not field:
            raise InputError(f"{pattern}: it can hold one picture only. Name a video, or a pattern like view%04d.png.")
        path = pattern.with_name(pattern.name.replace(field[0], field[0] % (count - 1))) if field else pattern
        check_output(path, inputs)
        bits = 16 if frame.encoding.bits > 8 and suffix in _DEEP_STILLS else 8
        rgb = frame.converted(Encoding(bits, full_range=True, rgb=True), np.uint8 if bits == 8 else np.uint16)
        drafts.draft(path).write_bytes(cv2.imencode(suffix, np.dstack(rgb.planes[::-1]))[1].tobytes())
    return count
