"""Draws the manual's picture of each kind of damage, from the demo scene: `python -m tools.draw_damage`.

Each shows the true view, the damaged one and SVQ's map of that kind, around the map's peak.
"""

from collections.abc import Callable, Iterator
from pathlib import Path

import cv2
import numpy as np

import fvvqa
from fvvqa._typing import Array
from fvvqa.synthesis import Impairments, Scene, render
from fvvqa.synthesis.renderer import Holes

FOLDER = Path(__file__).resolve().parents[1] / "docs/images"
SCENE = Scene()
SIDE, ZOOM, GAP = 96, 2, 6


def truth(frame: int) -> Array:
    return SCENE.view(0.5, frame).texture


def rendered(frame: int, places: tuple[float, ...] = (0, 1), holes: Holes = "stretch", **damage: int) -> Array:
    return render([Impairments(**damage).apply(SCENE.view(place, frame), frame) for place in places], 0.5, holes=holes)


def retouched(frame: int, change: Callable[[Array], Array]) -> Array:
    """The true view, changed within a disc."""
    picture = truth(frame)
    rows, columns = np.indices(picture.shape[:2])
    disc = np.hypot(rows - SCENE.height / 2, columns - SCENE.width * 0.43) < SIDE / 3
    return np.where(disc[..., None], change(picture).clip(0, 255).astype(np.uint8), picture)


KINDS: dict[str, Callable[[int], Array]] = {
    "holes": lambda frame: rendered(frame, places=(0,), holes="leave"),
    "stretching": lambda frame: rendered(frame, places=(-1,)),
    "edges": lambda frame: rendered(frame, border_shift=5),
    "blur": lambda frame: retouched(frame, lambda rgb: cv2.GaussianBlur(rgb, (0, 0), 3)),
    "noise": lambda frame: retouched(frame, lambda rgb: np.random.default_rng(frame).normal(rgb, 30)),
    "colour": lambda frame: retouched(frame, lambda rgb: rgb + np.array([60, -20, -50])),
    "flicker": lambda frame: retouched(frame, lambda rgb: np.roll(rgb, 4 if frame else -4, (0, 1))),
}


def panels(kind: str) -> Iterator[Array]:
    reference, distorted, maps = [truth(0), truth(1)], [KINDS[kind](0), KINDS[kind](1)], []
    fvvqa.score(reference=reference, distorted=distorted, metrics=["svq"], maps=maps.append)
    damage = maps[1].parts("svq")[kind]
    heat = cv2.applyColorMap((damage / damage.max() * 255).astype(np.uint8), cv2.COLORMAP_INFERNO)
    peak = np.unravel_index(cv2.GaussianBlur(damage, (0, 0), SIDE / 6).argmax(), damage.shape)
    top, left = np.clip(np.subtract(peak, SIDE // 2), 0, np.subtract(damage.shape, SIDE))
    before = distorted[0] if kind == "flicker" else reference[1]
    for bgr in (before[..., ::-1], distorted[1][..., ::-1], heat):
        crop = cv2.resize(bgr[top : top + SIDE, left : left + SIDE], None, fx=ZOOM, fy=ZOOM)
        yield np.pad(cv2.cvtColor(crop, cv2.COLOR_BGR2BGRA), ((0, 0), (0, GAP), (0, 0)))


if __name__ == "__main__":
    for name in KINDS:
        cv2.imwrite(str(FOLDER / f"{name}.webp"), np.hstack([*panels(name)])[:, :-GAP], [cv2.IMWRITE_WEBP_QUALITY, 80])
