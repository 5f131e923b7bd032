"""The classes of sketch tokens: patches of drawn contours, described by DAISY and clustered by k-means."""

import numpy as np

from fvvqa._typing import Array
from fvvqa.metrics.hierarchical.tokens import PATCH

RADIUS = PATCH // 2
RINGS = ((0, 1, 2.0), (5, 8, 2.5), (10, 8, 3.5), (15, 8, 5.0))  # DAISY's radius, places on it, and their sigma
ORIENTATIONS = 4  # a drawn line has the same gradient on both sides, so half a turn holds them all
FITTED_ON = 40_000  # patches


def daisy(patches: Array) -> Array:
    """Of each square of a contour mask: its oriented gradients, pooled around rings (Tola et al. 2010), of length 1."""
    padded = np.pad(patches, [(0, 0), (1, 1), (1, 1)]).astype(np.int8)
    down = padded[:, :-2] + 2 * padded[:, 1:-1] + padded[:, 2:]
    across = padded[..., :-2] + 2 * padded[..., 1:-1] + padded[..., 2:]
    dx, dy = np.float32(down[..., 2:] - down[..., :-2]), np.float32(across[:, 2:] - across[:, :-2])
    angles, pools = np.arange(ORIENTATIONS, dtype=np.float32) * np.pi / ORIENTATIONS, _pools()
    described = np.hstack([np.abs(dx * np.cos(a) + dy * np.sin(a)).reshape(len(patches), -1) @ pools for a in angles])
    return np.asarray(described / np.linalg.norm(described, axis=1, keepdims=True))


def clustered(descriptors: Array, classes: int, rng: np.random.Generator) -> Array:
    """The class of each descriptor, from 0."""
    from sklearn.cluster import KMeans
    from threadpoolctl import threadpool_limits  # type: ignore[import-untyped, unused-ignore]

    means = KMeans(classes, n_init=1, max_iter=60, random_state=int(rng.integers(1 << 31)))
    with threadpool_limits(1):  # threads would sum in any order
        return np.asarray(means.fit(rng.permutation(descriptors)[:FITTED_ON]).predict(descriptors))


def _pools() -> Array:
    """A Gaussian over the pixels of a patch for each place. All weigh a line through their centre alike."""
    y, x = np.indices((PATCH, PATCH)).reshape(2, -1) - RADIUS
    pools = [
        np.exp(-((x - radius * np.cos(angle)) ** 2 + (y - radius * np.sin(angle)) ** 2) / (2 * sigma**2)) / sigma
        for radius, places, sigma in RINGS
        for angle in np.arange(places) * 2 * np.pi / places
    ]
    return np.array(pools, np.float32).T
