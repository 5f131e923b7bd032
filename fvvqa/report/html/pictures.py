"""Pictures as data URLs, each within its share of the file."""

import base64
from collections.abc import Iterator

import numpy as np

from fvvqa.media.colour import Array, Encoding
from fvvqa.media.frame import Frame

_QUALITIES = 95, 90, 80, 65
_SHRINK = 0.75


def displayed(frame: Frame) -> Array:
    """8-bit grey or BGR."""
    return np.dstack(frame.converted(Encoding(full_range=True, rgb=True), np.uint8).planes[::-1])


def data_url(picture: Array, *, longest: int, most_bytes: int) -> str:
    """Without loss if that fits; or else as the best JPEG that does, made smaller if need be."""
    kind, content = next(each for each in _encodings(picture, longest) if len(each[1]) <= most_bytes)
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"


def _encodings(picture: Array, longest: int) -> Iterator[tuple[str, bytes]]:
    import cv2

    full_chroma = cv2.IMWRITE_JPEG_SAMPLING_FACTOR, cv2.IMWRITE_JPEG_SAMPLING_FACTOR_444
    height, width = picture.shape[:2]
    scale = min(longest / max(height, width), 1)
    while True:  # it ends in a PNG of one pixel
        size = max(round(width * scale), 1), max(round(height * scale), 1)
        smaller = cv2.resize(picture, size, interpolation=cv2.INTER_AREA)
        yield "png", cv2.imencode(".png", smaller)[1].tobytes()
        for quality in _QUALITIES:
            yield "jpeg", cv2.imencode(".jpg", smaller, (cv2.IMWRITE_JPEG_QUALITY, quality, *full_chroma))[1].tobytes()
        scale *= _SHRINK
