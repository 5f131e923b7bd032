"""Damage to one picture: over all of it, or planted at a known place."""

import cv2
import numpy as np

from fvvqa.synthesis import View


def middlebury(data, scene):
    """The outer cameras of a scene, and the true view between them."""

    def read(name):
        picture = cv2.imread(str(data / f"middlebury/{scene}/{name}.png"), cv2.IMREAD_COLOR_RGB)
        return picture if name.startswith("view") else np.where(picture > 0, picture / 2, np.nan)[..., 0]

    return [View(read(f"view{k}"), read(f"disp{k}"), k // 5) for k in (1, 5)], read("view3")


def blurred(picture, sigma):
    return cv2.GaussianBlur(picture, (0, 0), sigma)


def noisy(picture, sigma):
    noise = np.random.default_rng(3).normal(0, sigma, picture.shape[:2] + (1,) * (picture.ndim - 2))
    return np.clip(np.rint(picture + noise), 0, 255).astype(np.uint8)


def compressed(picture, quality):
    return cv2.imdecode(cv2.imencode(".jpg", picture, [cv2.IMWRITE_JPEG_QUALITY, quality])[1], cv2.IMREAD_UNCHANGED)


def torn(picture):
    """Bands of rows slide to either side, as an object's edge does under ragged depth."""
    band = len(picture) // 64
    return np.array([np.roll(row, band * (-1) ** (y // band), axis=0) for y, row in enumerate(picture)])


def textured_place(picture, rng):
    """A square of an eighth of the height, with more structure than the median: a blank wall cannot be blurred."""
    side = len(picture) // 8
    corners = rng.integers(side // 2, np.subtract(picture.shape[:2], 3 * side // 2), (9, 2))
    places = [np.s_[y : y + side, x : x + side] for y, x in corners]
    places.sort(key=lambda place: np.abs(np.diff(picture[place].astype(int), axis=1)).mean())
    return places[rng.integers(5, 9)]


def planted(picture, kind, place):
    damaged, patch = picture.copy(), picture[place]
    damaged[place] = {
        "holes": lambda: 0,
        "stretching": lambda: patch[:, :1],
        "edges": lambda: torn(picture)[place],
        "blur": lambda: blurred(picture, len(picture) / 120)[place],
        "noise": lambda: noisy(patch, 30),
        "colour": lambda: np.clip(patch + np.array([-25, -3, 90]) * (1 if patch[..., 2].mean() < 128 else -1), 0, 255),
    }[kind]()
    return damaged
