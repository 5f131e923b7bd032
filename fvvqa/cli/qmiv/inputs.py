"""QMIV's inputs: what its flags say of them, and their frames as it reads them."""

import math
import re
import threading
from collections.abc import Callable, Generator
from dataclasses import dataclass, replace
from itertools import count, takewhile
from pathlib import Path

import numpy as np

from fvvqa.cli.qmiv.values import Values, named
from fvvqa.cli.terminal import show
from fvvqa.errors import InputError, blaming
from fvvqa.media.colour import RGB, Encoding
from fvvqa.media.decoded import Pixels, Request
from fvvqa.media.facts import Facts
from fvvqa.media.frame import Frame
from fvvqa.media.input import decode_picture
from fvvqa.media.io.read_ahead import in_turn, map_ahead
from fvvqa.media.io.streams import Stream
from fvvqa.media.limits import check_size, decoding_threads
from fvvqa.media.pixel_format import PixelFormat

CHROMA_FORMATS = "400", "420", "422", "444"
_PICTURE_FORMAT = re.compile(r"yuv(?P<chroma>42[02]|444)p(?:(?P<bits>\d\d?)le)?|gray(?P<grey>\d\d?)le")
_FIELD = re.compile(r"\{0?(:[ 0]?\d?\d?d?)?\}")
_MOST_PLACES = 10  # of samples out of range, listed for each frame


@dataclass(frozen=True)
class Sequence:
    """One input, as the flags describe it."""

    path: str
    start: int
    file_format: str
    size: tuple[int, int]
    bits: int
    chroma: str

    @classmethod
    def all_of(cls, values: Values) -> list["Sequence"]:
        """The two that are compared, and the mask if there is one."""
        file_format, size = values.choice("-ff", "RAW", ("RAW", "PNG", "BMP")), _size(values)
        bits, chroma = _picture_format(values)
        if file_format != "RAW" and bits != 8:
            raise InputError(f"{file_format} is read at 8 bits, not at {bits}.")
        found = []
        for k in "01":
            if not (path := values.text(f"-i{k}")):
                raise InputError(f"{named(f'-i{k}')} is missing.")
            found.append(cls(path, values.integer(f"-s{k}", 0, least=0), file_format, size, bits, chroma))
        mask = replace(found[0], path=values.text("-im"), start=0, bits=values.integer("-bdm", bits, 8, 14))
        return [*found, replace(mask, chroma=_chroma(values, "-cfm", chroma))] if mask.path else found

    @property
    def pixel_format(self) -> PixelFormat:
        return PixelFormat.planar(None if self.chroma == "400" else self.chroma, self.bits)


class Reader:
    def __init__(self, sequence: Sequence, warn: Callable[[str], None]) -> None:
        self.sequence = sequence
        self._warn: Callable[[str], None] = lambda message: in_turn(lambda: warn(f"{sequence.path}: {message}"))
        self.reads_pictures = sequence.file_format != "RAW"
        with blaming(sequence.path):
            self.count = self._count_pictures() if self.reads_pictures else self._count_raw()

    def frames(
        self, number: int, rgb_order: tuple[int, ...] | None, action: str, threads: int
    ) -> Generator[Frame, None, None]:
        """Three planes each. Those of RGB come in `rgb_order`. `action` is that for samples out of range."""
        stored = self._read_pictures(number, threads) if self.reads_pictures else self._read_raw(number)
        for index, frame in enumerate(stored):
            yield self._as_scored(self._in_range(frame, index, action), rgb_order)

    def _as_scored(self, frame: Frame, rgb_order: tuple[int, ...] | None) -> Frame:
        luma, bits = frame.planes[0], self.sequence.bits
        if frame.is_grey:
            neutral = np.broadcast_to(np.full(frame.width, 1 << bits - 1, frame.dtype), luma.shape)
            frame = Frame([luma, neutral, neutral], frame.encoding)
        if rgb_order is None:
            return Frame(frame.planes, Encoding(bits))
        planes = frame.with_chroma(luma.shape).planes
        return Frame([planes[k] for k in rgb_order], RGB._replace(bits=bits))

    def _count_raw(self) -> int:
        sequence, path = self.sequence, Path(self.sequence.path)
        (width, height), n_bytes = sequence.size, path.stat().st_size
        if not path.is_file():
            raise InputError("it is no regular file. For pipes and folders there is fvvqa score.")
        if (width % 2 and sequence.chroma in ("420", "422")) or (height % 2 and sequence.chroma == "420"):
            self._warn("its chroma is taken to be rounded up in size, as FFmpeg writes it. QMIV misreads odd sizes.")
        frames, rest = divmod(n_bytes, sequence.pixel_format.frame_bytes(width, height))
        if rest:
            self._warn(f"its last {rest} bytes are no whole frame. It is cut short, or -ps, -bd or -cf is wrong.")
        return frames

    def _count_pictures(self) -> int:
        def numbered(number: int) -> Path:
            return Path(_FIELD.sub(lambda field: field[0].format(number), self.sequence.path))

        first = 1 if numbered(1).exists() else 0
        numbered(first).stat()
        if numbered(0) == numbered(1):
            self._pictures = [numbered(0)]
            return 1
        if first and numbered(0).exists():
            self._warn(f"{numbered(0).name} is left out, as in QMIV, which starts at 1 if it can.")
        self._pictures = list(takewhile(Path.exists, map(numbered, count(first))))
        if numbered((gap := first + len(self._pictures)) + 1).exists():
            self._warn(f"it ends where {numbered(gap).name} is missing, as in QMIV.")
        return len(self._pictures)

    def _read_raw(self, number: int) -> Generator[Frame, None, None]:
        size, layout = self.sequence.size, self.sequence.pixel_format
        n_bytes = layout.frame_bytes(*size)
        with Stream(str(Path(self.sequence.path).absolute()), threading.Event()) as stream:
            stream.seek(self.sequence.start * n_bytes)
            for _ in range(number):
                if len(data := stream.take(n_bytes)) < n_bytes:
                    raise InputError("it shrank while it was read.")
                yield layout.frame(layout.stored_planes(data, *size), layout.encoding())

    def _read_pictures(self, number: int, threads: int) -> Generator[Frame, None, None]:
        threads = decoding_threads(threads, 3 * math.prod(self.sequence.size))
        return map_ahead(self._read_picture, self._pictures[self.sequence.start :][:number], threads, lambda _: threads)

    def _read_picture(self, path: Path) -> Frame:
        width, height = self.sequence.size
        pixels = decode_picture(path, Request(), Facts(str(path))).samples
        if not isinstance(pixels, Pixels) or pixels.array.dtype != np.uint8:
            raise InputError(f"{path.name} is no {self.sequence.file_format} of 8 bits. Try fvvqa score.")
        channels = np.atleast_3d(pixels.array).transpose(2, 0, 1)
        if channels.shape[1:] != (height, width):
            raise InputError(f"{path.name} is {channels.shape[2]}x{channels.shape[1]}, not {width}x{height}.")
        if channels[3:].min(initial=255) < 255:
            self._warn("its transparency is ignored, as in QMIV, so hidden colours count.")
        return Frame(list(np.broadcast_to(channels[:3], (3, height, width)).copy()), Encoding())

    def _in_range(self, frame: Frame, index: int, action: str) -> Frame:
        peak = frame.encoding.peak
        if action == "SKIP" or frame.dtype == np.uint8:
            return frame
        if (k := next((k for k, plane in enumerate(frame.planes) if plane.max() > peak), None)) is None:
            return frame
        plane = frame.with_chroma(frame.planes[0].shape).planes[k]
        show(f"FILE BROKEN {self.sequence.path} (CMP={k})")
        for place in np.flatnonzero(plane > peak)[:_MOST_PLACES]:
            y, x = divmod(place, frame.width)
            show(f"DETECTED out-of-range value (y={y}, x={x}, VALUE={plane[y, x]}, Expected=[0-{peak}])")
        if action == "STOP":
            raise InputError(f"frame {index} has samples above {peak}. Check -bd, or clip them with -ipa CNCL.")
        self._warn(f"it has samples above {peak}, which are {'clipped' if action == 'CNCL' else 'scored as they are'}.")
        return Frame([np.minimum(each, peak) for each in frame.planes], frame.encoding) if action == "CNCL" else frame


def _size(values: Values) -> tuple[int, int]:
    if "-ps" in values:
        if not (match := re.fullmatch(r"\s*(\d{1,9})[^xX]*[xX](\d{1,9})[^xX]*", values.text("-ps"))):
            raise InputError(f"{named('-ps')} must be like 1920x1080, not {values.text('-ps')!r}.")
        size = int(match[1]), int(match[2])
    elif "-pw" in values and "-ph" in values:
        size = values.integer("-pw", 0, least=1), values.integer("-ph", 0, least=1)
    else:
        raise InputError(f"{named('-ps')} is missing. QMIV never takes it from a file or its name.")
    check_size(*size)
    return size


def _picture_format(values: Values) -> tuple[int, str]:
    if "-pf" not in values:
        return values.integer("-bd", 8, 8, 14), _chroma(values, "-cf", "420")
    match = _PICTURE_FORMAT.fullmatch(text := values.text("-pf"))
    if not (match and 8 <= (bits := int(match["bits"] or match["grey"] or 8)) <= 14):
        formats = "yuv420p, yuv422p or yuv444p, alone or with 9le to 14le after it, or like gray10le"
        raise InputError(f"{named('-pf')} must be {formats}, not {text!r}.")
    return bits, match["chroma"] or "400"


def _chroma(values: Values, flag: str, default: str) -> str:
    spellings = [prefix + name for prefix in ("", "CF") for name in CHROMA_FORMATS]
    return values.choice(flag, default, spellings, any_case=True).removeprefix("CF")
