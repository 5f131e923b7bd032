"""How far each block of a distorted picture has moved from its place in the reference."""

import numpy as np

import fvvcore
from fvvcore.blocks import partners
from fvvqa._typing import Array
from fvvqa.media.opencv import ONE_THREAD, cv2
from fvvqa.metrics.correspondence.key_points import pyramid
from fvvqa.metrics.hierarchical.smoothing import grey


def block_shifts(
    reference: Array, distorted: Array, *, block: int, search: int, noise: float, correlation: float
) -> Array:
    """The whole dx and dy from each block of `distorted` to its partner, as (rows, columns, 2). Both are RGB.

    A block is matched with half a block of its surroundings on each side. One that is flat or has no partner moves as
    the nearest that has one: left to itself, a hole would find some flat place to hide in.
    """
    source, target = grey(distorted, np.float32), grey(reference, np.float32)
    y, x = np.mgrid[0 : source.shape[0] : block, 0 : source.shape[1] : block] + block // 2
    centres = np.dstack([x, y])
    found, agreement = partners(
        pyramid(source), pyramid(target), centres, patch=2 * block, search=search, noise=noise, sharing=2
    )
    variance = _variances(fvvcore.halved_blocks(source, centres.reshape(-1, 2), side=block))
    # Past its edges the reference is repeated, and that is just what a stretched border looks like.
    inside = ((found >= 0) & (found < target.shape[::-1])).all(axis=1)
    matched = (variance > noise) & (agreement >= correlation) & inside
    return _spread(found.reshape(centres.shape) - centres, matched.reshape(x.shape))


def _variances(blocks: Array) -> Array:
    """`var` of each, in a third of its time. The blocks are overwritten."""
    blocks -= np.einsum("nyx->n", blocks)[:, None, None] / blocks[0].size
    return np.asarray(np.einsum("nyx,nyx->n", blocks, blocks) / blocks[0].size)


def _spread(shifts: Array, known: Array) -> Array:
    """Each shift replaced by the nearest that is known."""
    if not known.any():
        return np.zeros_like(shifts)
    with ONE_THREAD:
        _, labels = cv2.distanceTransformWithLabels(
            (~known).view(np.uint8), cv2.DIST_L2, 5, labelType=cv2.DIST_LABEL_PIXEL
        )
    labels = np.asarray(labels, np.intp)
    by_label = np.zeros((labels.max() + 1, 2), shifts.dtype)
    by_label[labels[known]] = shifts[known]
    return by_label[labels]
