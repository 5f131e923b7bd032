"""The headers of the rarer stills, which FFmpeg decodes. It takes a whole file in before it looks at its size."""

import re
from typing import Literal

from fvvqa.media.decoded import Decoded
from fvvqa.media.meaning import colour_tags

HEADER_BYTES = 2048

_RADIANCE = rb"#\?(?:RADIANCE|RGBE)\n"
# The width and the height, and their byte order unless they are text.
_SIZES: list[tuple[bytes, Literal["big", "little"] | None]] = [
    (rb"qoif(.{4})(.{4})", "big"),
    (rb"GIF8[79]a(..)(..)", "little"),
    (rb"SDPX.{768}(.{4})(.{4})", "big"),
    (rb"XPDS.{768}(.{4})(.{4})", "little"),
    (rb"\x01\xda[\0\x01][\x01\x02]..(..)(..)", "big"),  # SGI
    (rb"(?:\0\0\0\x0cjP.*?)?\xff\x4f\xff\x51.{4}(.{4})(.{4})", "big"),  # JPEG 2000
    (rb"P[14]\s+(\d{1,18})\s+(\d{1,18})", None),
    (rb"P7\s.*?WIDTH\s+(\d{1,18}).*?HEIGHT\s+(\d{1,18})", None),
    (_RADIANCE + rb".*?\n(?=[-+]Y \d+ [-+]X (\d{1,18})).. (\d{1,18})", None),
]


def size(head: bytes, suffix: str) -> tuple[int, int] | None:
    for pattern, order in _SIZES:
        if match := re.match(pattern, head, re.DOTALL):
            width, height = (int.from_bytes(side, order) if order else int(side) for side in match.groups())
            return width, height
    if suffix == ".tga":  # it has no signature
        return int.from_bytes(head[12:14], "little"), int.from_bytes(head[14:16], "little")
    return None


def tagged(decoded: Decoded, head: bytes) -> Decoded:
    """With what FFmpeg does not pass on: Radiance holds linear light."""
    if not re.match(_RADIANCE, head):
        return decoded
    stated = re.search(rb"\nPRIMARIES=((?: *-?\d+\.?\d*\b){8})", head)
    numbers = stated[1].split() if stated else []
    primaries = colour_tags.primaries([float(number) for number in numbers]) if len(numbers) == 8 else None
    return decoded._replace(tags=decoded.tags._replace(transfer="linear", primaries=primaries))
