"""Single pictures: which format a file has, and what all formats share.

Each module in `formats` has `size`, which reads no more than the header, and `decode`. Both raise InputError for what
they can name; any other error of theirs, or of their libraries, stands for damage.
"""

import re
from importlib import import_module
from typing import Protocol, cast

import numpy as np

from fvvqa.errors import InputError
from fvvqa.media.decoded import Decoded, Request
from fvvqa.media.decoding import quiet
from fvvqa.media.decoding.refusals import SeveralPicturesError, unsupported
from fvvqa.media.facts import Facts
from fvvqa.media.io.streams import AbandonedError, ReadAt, Stream
from fvvqa.media.limits import MAX_SIDE, check_size

SUFFIXES = (".png", ".jpg", ".jpeg", ".bmp", ".tif", ".tiff", ".webp", ".pgm", ".ppm", ".pfm", ".npy")
# The rarer ones, most of which FFmpeg decodes. In a folder they count only if it has none of the above.
FFMPEG_SUFFIXES = (
    *(".exr", ".avif", ".heic", ".heif", ".hdr", ".dpx", ".tga", ".jp2", ".j2k"),
    *(".qoi", ".sgi", ".pam", ".pbm", ".gif", ".jxl"),
)

_SEQUENCE_BRAND = rb"(?:....){0,13}(?:avis|msf1)"  # which makes an AVIF or HEIF file a clip
_SIGNATURES = {
    "png": rb"\x89PNG\r\n\x1a\n",
    "jpeg": rb"\xff\xd8\xff[\xc0-\xfe]",
    "bmp": rb"BM.{12}[\x0c\x10\x28\x34\x38\x40\x6c\x7c]\0\0\0",
    "tiff": rb"II\*\0|MM\0\*|II\+\0\x08\0\0\0|MM\0\+\0\x08\0\0",
    "webp": rb"RIFF....WEBP",
    "exr": rb"v/1\x01\x02.\0\0",
    "avif": rb"\0\0\0.ftyp(?!" + _SEQUENCE_BRAND + rb")(?:avif|mi[fa][1f](?:....)+?avif)",
    "heif": rb"\0\0\0.ftyp(?!" + _SEQUENCE_BRAND + rb")(?:hei[cxms]|mif[12])",
    "pnm": rb"P[2356](?:\s+[#\d]|#[ -~]*[\r\n])",
    "pfm": rb"P[Ff]\s+\d+\s",
    "npy": rb"\x93NUMPY",
}
_UNREAD = {"JPEG XL": rb"\xff\x0a|\0\0\0\x0cJXL ", "JPEG XR": rb"II\xbc\x01", "Photoshop's format": rb"8BPS\0"}
_NO_MEMORY = r"(?i)out.of.memory|insufficient memory|bad_alloc|MemoryError"  # as libraries say it
_LARGEST = MAX_SIDE * MAX_SIDE * 16 + (1 << 20)


class Format(Protocol):
    def size(self, read_at: ReadAt) -> tuple[int, int] | None: ...

    def decode(self, data: bytes, request: Request, facts: Facts) -> Decoded: ...


def format_of(head: bytes) -> str | None:
    return _matching(_SIGNATURES, head)


def refuse_unread_format(head: bytes) -> None:
    if name := _matching(_UNREAD, head):
        raise unsupported(name)


def read(name: str, stream: Stream, request: Request, facts: Facts) -> Decoded:
    """A file of the format that `format_of` named."""
    reader = cast(Format, import_module(f"fvvqa.media.formats.{'heif' if name == 'avif' else name}"))
    try:
        if size := reader.size(stream.peek_at):
            check_size(*size)
        data = _all_of(stream)
        with quiet.libraries(), np.errstate(all="ignore"):
            return reader.decode(data, request, facts)
    except SeveralPicturesError:
        raise InputError(
            f"it holds several {name.upper()} pictures. Give them as separate files, or as a video."
        ) from None
    except (InputError, MemoryError, ImportError, OSError, AbandonedError):
        raise
    except Exception as error:  # each library has errors of its own, and lets others escape
        if re.search(_NO_MEMORY, str(error)):
            raise MemoryError(str(error)) from error
        raise InputError(f"it is a cut short or corrupt {name.upper()} file.") from error


def _matching(patterns: dict[str, bytes], head: bytes) -> str | None:
    return next((name for name, pattern in patterns.items() if re.match(pattern, head, re.DOTALL)), None)


def _all_of(stream: Stream) -> bytes:
    chunks: list[bytes] = []
    while max(stream.size or 0, stream.position) <= _LARGEST:
        if not (chunk := stream.read(1 << 20 if stream.size is None else 1 << 30)):
            return b"".join(chunks)
        chunks.append(chunk)
    raise InputError(f"it is larger than any picture of up to {MAX_SIDE:,} pixels a side.")
