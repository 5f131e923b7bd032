"""The clips that the benchmarks score."""

from functools import partial

import cv2
import numpy as np
from skimage.data import stereo_motorcycle

import fvvqa
from fvvqa import Frame
from fvvqa.metrics import REGISTRY
from fvvqa.neighbours import as_keywords
from fvvqa.profiling import peers

FRAMES = 32
SIZES = {"768p": (768, 1024), "1080p": (1080, 1920), "2160p": (2160, 3840)}


def pan(views, shape=SIZES["768p"], frames=FRAMES, bits=8):
    """A slow pan over the pair in 4:2:0, tiled to `shape`, with a real depth map. No two frames share memory."""

    def moving(plane):
        tiled = np.tile(plane, (3, 4))[: shape[0], : shape[1]]
        return (np.roll(tiled, shift, axis=1) for shift in range(frames))

    def clip(rgb):
        planes = (plane if bits == 8 else plane.astype(np.uint16) << bits - 8 for plane in peers.opencv_ycbcr(rgb))
        each = zip(*map(moving, planes), strict=True)
        return [Frame.from_planes(y, cb[::2, ::2].copy(), cr[::2, ::2].copy(), bits=bits) for y, cb, cr in each]

    disparity = cv2.resize(np.nan_to_num(stereo_motorcycle()[2], posinf=0), (1024, 768))
    depths = [plane.copy() for plane in moving((disparity * 4).astype(np.uint8))]
    return {"reference": clip(views[0]), "distorted": clip(views[1]), "depth": depths}


def scoring(clip, *names, threads=1, options=None):
    """Through the public function, so that checks, conversion and pooling are timed too."""
    clip = clip | {"neighbour": clip["reference"]}  # the work does not depend on what it shows
    inputs = as_keywords({role: clip[role] for name in names for role in ("distorted", *REGISTRY[name].entry.needs)})
    geometry = {"camera": (1000, 50), "z_range": (1500, 6000)}
    return partial(fvvqa.score, **inputs, **geometry, metrics=names, options=options, threads=threads)
