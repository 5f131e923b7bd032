"""Trees of renders, as training code leaves them."""

from pathlib import Path

import numpy as np
from PIL import Image

GREY = 100


def save(path, error=0, size=(16, 16)):
    """A flat picture, so many levels off the true one."""
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Image.fromarray(np.full(size, GREY + error, np.uint8)).save(path)


def write_tree(errors, scenes=("hall", "park", "yard"), views=2):
    """`out/{scene}/{method}/N.png` beside `out/{scene}/gt`. A method's error doubles from scene to scene."""
    for k, scene in enumerate(scenes):
        for method, error in ({"gt": 0} | errors).items():
            for view in range(views):
                save(f"out/{scene}/{method}/{view}.png", error * 2**k)
