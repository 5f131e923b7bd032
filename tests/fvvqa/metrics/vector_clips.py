"""The clips on which NTIA's program gave the expected values of VQM."""

import cv2
import numpy as np

import fvvqa
from fvvqa import Frame

PATTERNS = {"P1": (40, 72, 96, 25), "P2": (61, 75, 110, 24), "P3": (13, 720, 1280, "30000/1001")}


def pattern(frames, height, width):
    """A moving pattern in 4:2:0, and a copy with blocks, flicker and wrong colours: lists of Y, Cb and Cr."""
    y, x = np.ogrid[:height, :width]
    row, column = y[::2] // 2, x[:, ::2] // 2
    reference, distorted = [], []
    for t in range(frames):
        u = x + 2 * t
        luma = 40 + 60 * ((u // 11 + y // 7) % 3) + (u**2 + 3 * y**2) % 37
        cb, cr = 100 + (3 * column + 5 * row + t) % 50, 110 + (column * row + 2 * t) % 40
        blocky = np.where(x < 48, luma[y // 4 * 4, x // 4 * 4], luma) + 12 * (t % 2) * (y < 32)
        spoilt = blocky, cb + t % 7 * (column * row // 50 % 9), cr - 6 * (row >= 20)
        reference.append([plane.astype(np.uint8) for plane in (luma, cb, cr)])
        distorted.append([plane.astype(np.uint8) for plane in spoilt])
    return reference, distorted


def scored(metric, reference, distorted, bits=None, **keywords):
    clips = ([Frame.from_planes(*planes, bits=bits) for planes in clip] for clip in (reference, distorted))
    return fvvqa.score(reference=next(clips), distorted=next(clips), metrics=metric, **keywords)


def vector(name, metric, request):
    """Only the clips of real pictures ask for the fixture `data`."""
    if name in PATTERNS:
        *shape, rate = PATTERNS[name]
        return scored(metric, *pattern(*shape), fps=rate)
    data = request.getfixturevalue("data")
    if name == "pair":
        reference, distorted = (data / "video" / f"{role}_160x90_yuv420p.yuv" for role in ("ref", "dis"))
        return fvvqa.score(reference=reference, distorted=distorted, metrics=metric, fps=20)
    drive = [[cv2.imread(str(path), cv2.IMREAD_GRAYSCALE)] for path in sorted(data.glob("kitti/left/*.png"))]
    damaged = [[luma // 32 * 32 + 16] if name == "quantised" else drive[t // 2 * 2] for t, (luma,) in enumerate(drive)]
    return scored(metric, drive, damaged, fps=10)
