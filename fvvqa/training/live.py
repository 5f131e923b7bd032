"""The blurred, noisy and JPEG pictures of the LIVE Image Quality Assessment Database, release 2, made again.

A folder holds each photograph as SCENE.png, and `ratings.csv` with the columns `scene`, `kind`, `number`, `parameter`
and `dmos`. The noise is another draw than the one that viewers saw.
"""

import io
import math

import numpy as np

from fvvqa._typing import Array
from fvvqa.media.opencv import cv2


def impaired(photograph: Array, kind: str, parameter: float, number: int) -> Array:
    """The picture of one row, from 8-bit RGB."""
    if kind == "jpeg":
        from PIL import Image

        coded = io.BytesIO()
        Image.fromarray(photograph).save(coded, "JPEG", quality=int(parameter), subsampling="4:2:0")
        return np.asarray(Image.open(coded))
    if kind == "blur":
        side = 2 * math.ceil(3 * parameter) + 1
        picture = cv2.GaussianBlur(photograph.astype("f"), (side, side), parameter, borderType=cv2.BORDER_CONSTANT)
    else:
        picture = photograph + 255 * parameter * np.random.default_rng(number).standard_normal(photograph.shape, "f")
    return np.asarray(np.rint(picture).clip(0, 255), np.uint8)
