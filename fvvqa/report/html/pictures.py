"""Pictures as data URLs, within their share of the file."""

import base64
import math
from collections.abc import Collection

from fvvqa._typing import Array
from fvvqa.media.opencv import cv2

_LOSSLESS = 0
_ROUGHEST, _FINER = 65, (80, 90, 95, _LOSSLESS)
_PIXELS_A_BYTE = 8  # about what the roughest JPEG holds of a photograph


def data_urls(pictures: Collection[Array], *, longest: int, most_bytes: float) -> list[str]:
    """As large, and then as fine, as fits. All get the same size and quality, or they could not be compared."""
    height, width = next(iter(pictures)).shape[:2]
    scale = min(
        1, longest / max(height, width), math.sqrt(most_bytes * _PIXELS_A_BYTE / (len(pictures) * height * width))
    )
    while True:
        smaller = [_scaled(picture, scale) for picture in pictures]
        files = [_encoded(picture, _ROUGHEST) for picture in smaller]
        if (size := sum(map(len, files))) <= most_bytes:
            break
        scale *= 0.95 * math.sqrt(most_bytes / size)
    kind = "jpeg"
    for quality in _FINER:
        finer = [_encoded(picture, quality) for picture in smaller]
        if sum(map(len, finer)) > most_bytes:
            break
        files, kind = finer, "png" if quality == _LOSSLESS else "jpeg"
    return [f"data:image/{kind};base64,{base64.b64encode(file).decode()}" for file in files]


def _scaled(picture: Array, scale: float) -> Array:
    """By halves first: averaging areas is slow at any other ratio."""
    height, width = (max(round(side * scale), 1) for side in picture.shape[:2])
    while picture.shape[0] >= 2 * height and picture.shape[1] >= 2 * width:
        picture = cv2.resize(picture, (picture.shape[1] // 2, picture.shape[0] // 2))
    return cv2.resize(picture, (width, height))


def _encoded(picture: Array, quality: int) -> bytes:
    if quality == _LOSSLESS:
        return cv2.imencode(".png", picture)[1].tobytes()
    full_chroma = cv2.IMWRITE_JPEG_SAMPLING_FACTOR, cv2.IMWRITE_JPEG_SAMPLING_FACTOR_444
    return cv2.imencode(".jpg", picture, (cv2.IMWRITE_JPEG_QUALITY, quality, *full_chroma))[1].tobytes()
