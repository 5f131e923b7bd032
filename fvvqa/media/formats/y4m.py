"""YUV4MPEG2. Read here rather than by FFmpeg, which copies each frame and passes over a truncated last one."""

import re
from collections.abc import Iterator
from fractions import Fraction
from itertools import count

import numpy as np

from fvvqa.errors import InputError, blaming
from fvvqa.media.decoded import Decoded
from fvvqa.media.facts import Facts
from fvvqa.media.frame import Frame
from fvvqa.media.io.streams import Stream
from fvvqa.media.limits import check_size
from fvvqa.media.meaning.tags import FieldOrder, Tags
from fvvqa.media.pixel_format import PixelFormat
from fvvqa.media.raw import check_samples

MAGIC = b"YUV4MPEG2"
SUBSAMPLINGS = ("411", "420", "422", "444")

_LONGEST_HEADER = 4096
_FIELD_ORDERS: dict[str, FieldOrder] = {"p": "progressive", "t": "tff", "b": "bff"}
_FULL_RANGE = np.rint(np.interp(np.arange(256), (16, 235), (0, 255))).astype(np.uint8)
_COLOUR_SPACE = re.compile(r"(?:mono|(4(?:11|20|22|44)))(?:jpeg|mpeg2|paldv|(alpha)|p?(8|9|1[0-6]))?")


def read(stream: Stream, facts: Facts) -> Iterator[Decoded]:
    tags = _tags(stream.read_line(_LONGEST_HEADER))
    if not (tags.get("W", "").isdecimal() and tags.get("H", "").isdecimal()):
        raise InputError("its Y4M header gives no width and height.")
    size = int(tags["W"]), int(tags["H"])
    check_size(*size)
    colour_space = tags.get("C") or tags.get("XYSCSS") or "420"
    if not (match := _COLOUR_SPACE.fullmatch(colour_space.lower())):
        raise InputError(f"its Y4M header names the unknown colour space {colour_space!r}.")
    pixel_format = PixelFormat.planar(match[1], int(match[3] or 8))
    encoding = pixel_format.encoding({"FULL": True, "LIMITED": False}.get(tags.get("XCOLORRANGE", "")))
    n_bytes = pixel_format.frame_bytes(*size)
    n_alpha = size[0] * size[1] if match[2] else 0

    facts.container, facts.pix_fmt = "y4m", pixel_format.name
    facts.rate, aspect, full_alpha = _ratio(tags.get("F", "")), _ratio(tags.get("A", "")), False
    meaning = Tags(field_order=_FIELD_ORDERS.get(tags.get("I", "")), pixel_aspect=None if aspect == 1 else aspect)
    if stream.size is not None:  # only an estimate, since a frame's header may carry tags
        facts.estimate = (stream.size - stream.position) // (len(b"FRAME\n") + n_bytes + n_alpha)

    for index in count():
        if not (header := stream.read_line(_LONGEST_HEADER)):
            return
        if not b"FRAME".startswith(header[:5]):
            raise InputError(f"it is corrupt: frame {index} does not begin with FRAME.")
        data = stream.take(n_bytes + n_alpha)
        if len(data) < n_bytes + n_alpha:
            raise InputError(f"it is cut short: frame {index} has {len(data):,} of its {n_bytes + n_alpha:,} bytes.")
        frame = pixel_format.frame(pixel_format.stored_planes(data[:n_bytes], *size), encoding)
        with blaming(f"frame {index}"):
            check_samples(frame, "Its header is wrong, or it is corrupt.")
        if not n_alpha:
            yield Decoded(frame, meaning)
            continue
        # Alpha has luma's range, by the format's manual. FFmpeg writes it from 0 to 255 all the same.
        alpha = data[n_bytes:].reshape(size[::-1])
        full_alpha = full_alpha or encoding.full_range or alpha.min() < 16 or alpha.max() > 235
        yield Decoded(frame, meaning, alpha if full_alpha else _FULL_RANGE[alpha])


def header(frame: Frame, rate: Fraction) -> bytes:
    bits = frame.encoding.bits
    colour_space = frame.subsampling or "mono"
    if bits > 8:
        colour_space += f"{bits}" if frame.is_grey else f"p{bits}"
    colour_range = "FULL" if frame.encoding.full_range else "LIMITED"
    tags = f"W{frame.width} H{frame.height} F{rate.numerator}:{rate.denominator} Ip A1:1 C{colour_space}"
    return MAGIC + f" {tags} XCOLORRANGE={colour_range}\n".encode()


def _ratio(text: str) -> Fraction | None:
    match = re.fullmatch(r"([1-9]\d{0,11}):([1-9]\d{0,11})", text)
    return match and Fraction(int(match[1]), int(match[2]))


def _tags(line: bytes) -> dict[str, str]:
    if not line.endswith(b"\n"):
        raise InputError("its Y4M header does not end.")
    tags = {}
    for word in line.decode("latin-1").split()[1:]:
        key, _, value = word.partition("=") if word.startswith("X") else (word[0], "", word[1:])
        tags[key] = value
    return tags
