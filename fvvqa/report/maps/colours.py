"""The one colour scale of damage maps: 256 levels, linear from 0 to a top that each metric fixes."""

from functools import cache

import numpy as np

from fvvqa._typing import Array
from fvvqa.media.opencv import cv2


def levels(damage: Array, top: float) -> Array:
    """As uint8. What lies past the top has the last level."""
    return np.asarray(np.clip(damage * np.float32(255 / top) + np.float32(0.5), 0, 255), np.uint8)


@cache
def palette() -> Array:
    """Each level's RGB: Inferno, whose lightness rises evenly, for colour-blind readers too."""
    bgr = cv2.applyColorMap(np.arange(256, dtype=np.uint8).reshape(256, 1), cv2.COLORMAP_INFERNO)
    return np.ascontiguousarray(bgr[:, 0, ::-1])
