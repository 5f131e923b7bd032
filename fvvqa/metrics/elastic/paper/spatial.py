"""EM_spa (section III-A): the sum of the elastic metric over matched outlines."""

import numpy as np

import fvvcore
from fvvqa._typing import Array
from fvvqa.caching import cached
from fvvqa.media.colour import RGB
from fvvqa.media.frame import Frame
from fvvqa.media.opencv import ONE_THREAD, cv2
from fvvqa.metrics.elastic import em_iqm
from fvvqa.metrics.elastic.em_iqm import Options, Spatial, Superpixels, overlapping, segmented
from fvvqa.metrics.elastic.paper.key_points import key_points, matches
from fvvqa.metrics.framework.context import FrameContext

FEW_MATCHED = 0.2  # the share of the reference's key points below which the sum says little
_ROOM = 4  # times as many key points for the synthesized picture, so that those of its artefacts oust no partner
_BATCH = 64  # pairs of patches at a time


class EmIqm(em_iqm.EmIqm):
    def measure(self, context: FrameContext) -> dict[str, float]:
        spatial = em_spa(context, self.options)
        return {"em_iqm": spatial.total, "em_iqm_sum": spatial.total, "em_iqm_matched": spatial.matched}


def em_spa(context: FrameContext, options: Options) -> Spatial:
    """For em_iqm and em_vqm alike. What is `matched` is a share of the reference's key points."""
    spatial = _em_spa(context, options)
    context.warnings += spatial.warnings
    return spatial


@cached
def _em_spa(context: FrameContext, options: Options) -> Spatial:
    with ONE_THREAD:
        # 1) Sensitive regions
        original = key_points(_luma(context.pair[0]), options.points)
        synthesized = key_points(_luma(context.pair[1]), _ROOM * options.points, original.threshold)
        places = matches(original, synthesized)
        pictures = [_rgb(frame) for frame in context.pair]

        def compare(start: int) -> Array:
            # 2) Curves
            in_original, in_synthesized = (
                segmented(_lab_patches(picture, points[start : start + _BATCH], options.patch), options)
                for picture, points in zip(pictures, places, strict=True)
            )
            # 3) Their comparison
            return elastic_metric(*matched_curves(in_original, in_synthesized), options)

        distances = np.concatenate([[], *context.map_in_order(compare, range(0, len(places[0]), _BATCH))])

    # 4) Pooling (eq. 6)
    total, matched = float(distances.sum()), len(places[0]) / max(len(original.places), 1)
    few = "em_iqm: few key points have a partner, and the paper's sum omits the rest: a low score may hide damage."
    return Spatial(total / max(len(distances), 1), total, matched, (few,) * (matched < FEW_MATCHED))


def matched_curves(original: Superpixels, synthesized: Superpixels) -> tuple[Array, Array]:
    """The outlines of the superpixels that overlap each other more than any other."""
    own, partner = overlapping(original, synthesized)
    others, back = overlapping(synthesized, original)
    mutual = back[np.searchsorted(others, partner)] == own
    return original.outlines[own[mutual]], synthesized.outlines[partner[mutual]]


def elastic_metric(original: Array, synthesized: Array, options: Options) -> Array:
    """D_EM (eq. 5) of closed curves, in pixels. An inner product, it is the square of the elastic distance."""
    distances = fvvcore.elastic_distances(
        original, synthesized, closed=True, segments=options.curve_points, longest_step=options.warp_slope
    )
    return distances**2


def _luma(frame: Frame) -> Array:
    black, white = frame.encoding.luma_range
    return fvvcore.resample(frame.luma, frame.luma.shape, black=black, gain=255 / (white - black))


def _rgb(frame: Frame) -> list[Array]:
    planes = list(frame.converted(RGB, np.uint8).planes)
    return planes * 3 if frame.is_grey else planes


def _lab_patches(rgb: list[Array], centres: Array, side: int) -> Array:
    """In CIELAB, SLIC's colour space, as (n, 3, side, side). The picture repeats its edges."""
    height, width = rgb[0].shape
    x, y = np.rint(centres).astype(np.intp).T[..., None] + np.arange(side) - side // 2
    rows, columns = y.clip(0, height - 1)[:, :, None], x.clip(0, width - 1)[:, None, :]
    patches = np.stack([plane[rows, columns] for plane in rgb], axis=-1) / np.float32(255)
    lab: Array = cv2.cvtColor(patches.reshape(-1, side, 3), cv2.COLOR_RGB2Lab)
    return lab.reshape(patches.shape).transpose(0, 3, 1, 2)
