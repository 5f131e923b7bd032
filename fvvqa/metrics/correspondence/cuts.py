"""Cuts: frames that do not continue the one before. What changes across a cut is no flicker."""

import numpy as np

import fvvcore
from fvvqa._typing import Array
from fvvqa.caching import cached
from fvvqa.media.frame import Frame
from fvvqa.metrics.correspondence.pyramid import HEIGHT, Pyramid, reference_motion, reference_pyramid
from fvvqa.metrics.framework.context import FrameContext

_SAMPLES = 32  # along each side, for a first look
_TILE = 16  # pixels of a pyramid's first level
_SLIGHT_CHANGE = 4  # the standard deviation of the difference, in 8-bit levels
_LEAST_DETAIL = 0.25  # the mean square of a tile's band
# The correlation of detail after motion is taken out. Real clips have 0.6 to 1, and unrelated photographs under 0.1.
_UNRELATED = 0.2
_UNRELATED_IF_ALL_CHANGED = 0.6  # the flow can bend one smooth picture halfway into another


@cached
def follows_a_cut(context: FrameContext) -> bool:
    """Whether the reference has changed much since the frame before, in a way that no motion explains."""
    if context.previous is None:
        return False
    frames = context.pair[0], context.previous.frames[0]
    kept = context.mask.kept & context.previous.mask.kept if context.mask and context.previous.mask else None
    samples = np.array([_sampled(frame.luma) for frame in frames], np.float32) / np.float32(frames[0].encoding.scale)
    samples = samples if kept is None else samples[:, _sampled(kept)]
    if _change(*samples) < 0.05:
        return False
    all_changed = _change(*samples[:, samples[0] != samples[1]]) > 0.8  # apart from a fixed background
    if kept is None:
        now, before = reference_pyramid(context.current, HEIGHT), reference_pyramid(context.previous, HEIGHT)
        motion = reference_motion(context, HEIGHT)
    else:
        now, before = (Pyramid(Frame([frame.luma * kept], frame.encoding._replace(rgb=False))) for frame in frames)
        motion = now.flow_to(before)
    error, _ = fvvcore.warped_error(now.bands[0], before.bands[0], motion, halved=True)
    backdrop = _tile_means(((now.half == before.half) & (np.abs(now.bands[0]) < 0.5)).astype(np.float32)) > 0.1
    correlations = _correlations(now.bands[0], now.bands[0] - error, backdrop)  # of bands, so that a flash is no cut
    if correlations.size and np.median(correlations) > (_UNRELATED_IF_ALL_CHANGED if all_changed else _UNRELATED):
        return False
    coarse = _tile_means(now.half), _tile_means(before.half)  # in which noise is no change
    changed = np.abs(coarse[0] - coarse[1]) > _SLIGHT_CHANGE
    return _change(*coarse) > 0 and bool(correlations.size or changed.mean() > 0.5)


def _change(a: Array, b: Array) -> float:
    """About 1 less their correlation, but 0 if they differ only slightly."""
    if not a.size:
        return 0
    both = np.array([a.ravel(), b.ravel()], np.float64)
    (own, shared), (_, other) = (np.einsum("ik,jk->ij", both, both) / a.size).tolist()
    mean_a, mean_b = (both.sum(axis=1) / a.size).tolist()
    variances = own - mean_a**2 + other - mean_b**2
    difference = variances - 2 * (shared - mean_a * mean_b)
    return float(difference / variances) if difference > _SLIGHT_CHANGE**2 else 0


def _correlations(a: Array, b: Array, backdrop: Array) -> Array:
    """Of the tiles with detail in both. A fixed, plain backdrop and its outline do not vouch for what is before it."""
    products, own, others = _tile_means(a, b), _tile_means(a, a), _tile_means(b, b)
    detailed = (np.minimum(own, others) > _LEAST_DETAIL) & ~backdrop
    return np.asarray(products[detailed] / np.sqrt(own * others)[detailed])


def _tile_means(*factors: Array) -> Array:
    tiled = [plane.reshape(len(plane) // _TILE, _TILE, -1, _TILE) for plane in factors]
    return np.asarray(np.einsum(",".join(["yixj"] * len(tiled)) + "->yx", *tiled) / _TILE**2)


def _sampled(plane: Array) -> Array:
    down, across = (-(-side // _SAMPLES) for side in plane.shape)
    return plane[down // 2 :: down, across // 2 :: across]
