"""Twin of `fvvcore.superpixels`."""

import numpy as np
from numpy.typing import ArrayLike

from fvvcore._checks import Array


def slic(patches: ArrayLike, *, grid: int, compactness: float, iterations: int) -> tuple[Array, Array]:
    colours = np.asarray(patches, np.float64)
    count, _, _, side = colours.shape
    y, x = np.indices((side, side))
    labels = np.tile((y * grid // side * grid + x * grid // side).astype(np.uint8), (count, 1, 1))
    centres = np.zeros((count, grid * grid, 5))
    weight = compactness * grid / side
    for patch, label, centre in zip(colours, labels, centres, strict=True):
        pixels = np.dstack([*patch, weight * x, weight * y])
        for iteration in range(iterations + 1):
            if iteration:
                label[:] = np.linalg.norm(pixels[:, :, None] - centre, axis=-1).argmin(axis=-1)
            for k in np.unique(label):
                centre[k] = pixels[label == k].mean(axis=0)
    return labels, centres[..., :3]


def outlines(labels: ArrayLike, *, count: int, points: int) -> Array:
    maps = np.asarray(labels)
    curves = np.zeros((len(maps), count, points, 2))
    for patch, label in np.ndindex(curves.shape[:2]):
        if loops := _loops(maps[patch] == label):
            corners = max(loops, key=lambda z: (z.conj() * np.roll(z, -1)).imag.sum())  # twice the signed area
            middles = (corners + np.roll(corners, -1)) / 2
            middles = np.roll(middles, -np.argmin(middles.real + middles.imag))
            polygon = np.append(middles, middles[0])
            arc = np.append(0, np.abs(np.diff(polygon)).cumsum())
            even = np.interp(np.arange(points) * arc[-1] / points, arc, polygon)
            curves[patch, label] = np.column_stack([even.real, even.imag])
    return curves


def best_overlaps(first: ArrayLike, second: ArrayLike, *, count: int) -> Array:
    one, other = (np.asarray(maps)[..., None] == np.arange(count) for maps in (first, second))
    shared = np.einsum("nyxi,nyxj->nij", one, other, dtype=int)
    union = shared.sum(axis=1, keepdims=True) + shared.sum(axis=2, keepdims=True) - shared
    return np.where(shared.any(axis=2), (shared / np.maximum(union, 1)).argmax(axis=2), -1)


def _loops(mask: Array) -> list[Array]:
    """Each closed chain of pixel edges that has the mask on its right, as its corners x + iy."""
    inside = [complex(x, y) for y, x in np.argwhere(mask)]
    members = set(inside)
    edges = dict.fromkeys(  # a first corner and a heading; top edges come first, in raster order
        (pixel - heading * (1 + 1j) / 2, heading)
        for heading in (1, 1j, -1, -1j)
        for pixel in inside
        if pixel - heading * 1j not in members
    )
    loops, walked = [], set()
    for corner, heading in edges:
        corners = []
        while (corner, heading) not in walked:
            walked.add((corner, heading))
            corners.append(corner)
            corner += heading
            heading = next(heading * turn for turn in (1j, 1, -1j) if (corner, heading * turn) in edges)
        if corners:
            loops.append(np.array(corners))
    return loops
