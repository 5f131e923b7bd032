"""EM-IQM: how far the contours around key points are stretched and bent, wherever they have moved to.

This is our tuning of EM_spa, section III-A of the EM-VQM paper; `paper.spatial` has that as printed.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

import fvvcore
from fvvcore.blocks import COARSEST, halved_patches, partners
from fvvcore.elastic import LONGEST_STEP
from fvvcore.superpixels import best_overlaps
from fvvqa._typing import Array
from fvvqa.caching import cached
from fvvqa.media.frame import SUBSAMPLINGS, Frame
from fvvqa.metrics.correspondence.key_points import key_points, pyramid
from fvvqa.metrics.framework.context import FrameContext, OrderedMap
from fvvqa.metrics.framework.entry import Entry
from fvvqa.metrics.framework.metric import Metric
from fvvqa.metrics.framework.options import SHARE, Values, Variants, option

PAPER = (
    "Ling et al., Quality Assessment of Free-Viewpoint Videos by Quantifying the Elastic Changes of "
    "Multi-Scale Motion Trajectories"
)
FLAT = 2  # the range of luma below which a frame has no contours
LEVELS = Values(0.01, 10_000)  # of 8-bit Y, Cb and Cr in limited range


@dataclass(frozen=True)
class Options(Variants):
    points: int = option(
        500,
        "the most key points: half in each picture, or with variant=paper all in the reference",
        Values(2, 5000, whole=True),
    )
    patch: int = option(48, "the side of the patch around a key point, in pixels", Values(16, 128, whole=True))
    search: int = option(
        64, "how far a partner is looked for, in pixels", Values(COARSEST, 512, whole=True), tuned=True
    )
    noise: float = option(20.0, "the variance of luma below which a patch counts as flat", LEVELS, tuned=True)
    correlation: float = option(0.5, "the least correlation of a patch with its partner", SHARE, tuned=True)
    grid: int = option(3, "the superpixels along a patch's side", Values(2, 8, whole=True))
    compactness: float = option(
        150.0, "the colour difference that SLIC trades for a superpixel's width", LEVELS, paper=40.0
    )
    iterations: int = option(4, "the iterations of SLIC", Values(1, 100, whole=True), paper=10)
    colour: float = option(30.0, "the greatest colour difference of a superpixel from its partner", LEVELS, tuned=True)
    curve_points: int = option(8, "the points on an outline", Values(4, 64, whole=True), paper=32)
    warp_slope: int = option(2, "the steepest slope of the elastic warp", Values(1, LONGEST_STEP, whole=True), paper=3)
    penalty: float = option(1.0, "the cost of an outline without a partner, and the most that any costs", tuned=True)


class Spatial(NamedTuple):
    mean: float  # of D_EM over all outlines
    total: float  # their sum, with any penalties
    matched: float  # the share of outlines that have a partner
    warnings: tuple[str, ...] = ()


class EmIqm(Metric[Options]):
    """Identical pictures score 0. The default is a mean in which an outline without a partner costs a penalty, and it
    ranks mostly by those. `variant="paper"` is the paper's sum over matched outlines (eq. 6).
    """

    entry = Entry(
        "em_iqm",
        "Elastic deformation of contours around matched key points",
        paper=PAPER,
        options=Options,
        needs=("reference",),
        higher_is_better=False,
    )

    def measure(self, context: FrameContext) -> dict[str, float]:
        spatial = em_spa(context, self.options)
        return {"em_iqm": spatial.mean, "em_iqm_sum": spatial.total, "em_iqm_matched": spatial.matched}


def em_spa(context: FrameContext, options: Options) -> Spatial:
    """For em_iqm and em_vqm alike."""
    spatial = _em_spa(context, options)
    context.warnings += spatial.warnings
    return spatial


@cached
def _em_spa(context: FrameContext, options: Options) -> Spatial:
    return spatial_distortion(*context.pair, options, context.map_in_order)


class _Picture:
    """A frame as limited-range Y, Cb and Cr, in which a step of a sample is `level` 8-bit levels."""

    def __init__(self, frame: Frame) -> None:
        self._planes = frame.limited_ycbcr
        self._subsampling = SUBSAMPLINGS[frame.subsampling or "444"]
        self.level = 2.0 ** (8 - frame.encoding.bits)
        self.luma = pyramid(self._planes[0])

    def patches(self, points: Array, side: int) -> Array:
        """In 8-bit levels and at half size, where fine texture no longer frays the outlines."""
        return halved_patches(self._planes, points, side=side // 2, subsampling=self._subsampling, gain=self.level)


class Superpixels(NamedTuple):
    labels: Array  # patch, y, x
    per_patch: int  # superpixels, which the next two number through all patches
    colours: Array  # superpixel, plane
    outlines: Array  # superpixel, point, x or y


def spatial_distortion(reference: Frame, distorted: Frame, options: Options, map_in_order: OrderedMap) -> Spatial:
    """The tuned EM_spa of two frames of one size.

    The reference's key points find the structure that is lost, and the distorted frame's what is new, such as holes.
    """
    original, synthesized = map_in_order(_Picture, [reference, distorted])
    ways = (original, synthesized), (synthesized, original)
    distances = np.concatenate(map_in_order(lambda way: _deformations(way[0], way[1], options), ways))
    costs = np.minimum(distances, options.penalty)
    matched = np.isfinite(distances)
    return Spatial(float(costs.mean()), float(costs.sum()), float(matched.mean()), _warnings(original, options))


def _deformations(source: _Picture, target: _Picture, options: Options) -> Array:
    """D_EM of each outline around the source's key points; infinite for one without a partner in the target."""
    # 1) Sensitive regions
    grid = key_points(source.luma, options.points // 2)
    noise = options.noise / source.level**2
    found, correlation = partners(
        source.luma, target.luma, grid, patch=options.patch, search=options.search, noise=noise
    )

    # 2) Curves
    in_source = segmented(source.patches(grid.reshape(-1, 2), options.patch), options)
    in_target = segmented(target.patches(found, options.patch), options)
    own, partner = overlapping(in_source, in_target)
    difference = in_source.colours.take(own, axis=0) - in_target.colours.take(partner, axis=0)
    alike = np.sqrt(np.einsum("nc,nc->n", difference, difference)) <= options.colour
    paired = alike & (correlation >= options.correlation)[own // options.grid**2]

    # 3) Their comparison
    curves = in_source.outlines.take(own[paired], axis=0), in_target.outlines.take(partner[paired], axis=0)
    distances = np.full(len(own), np.inf)
    distances[paired] = _elastic_metric(*curves, options)
    return distances


def segmented(patches: Array, options: Options) -> Superpixels:
    labels, colours = fvvcore.slic(
        patches, grid=options.grid, compactness=options.compactness, iterations=options.iterations
    )
    outlines = fvvcore.outlines(labels, count=options.grid**2, points=options.curve_points)
    return Superpixels(labels, options.grid**2, colours.reshape(-1, 3), outlines.reshape(-1, *outlines.shape[2:]))


def overlapping(source: Superpixels, target: Superpixels) -> tuple[Array, Array]:
    """Each superpixel of the source that SLIC has not left empty, and the one of the target that overlaps it most."""
    best = best_overlaps(source.labels, target.labels, count=source.per_patch).ravel()
    own = np.flatnonzero(best >= 0)
    return own, own // source.per_patch * source.per_patch + best[own]


def _elastic_metric(in_source: Array, in_target: Array, options: Options) -> Array:
    """The inner product of eq. 5, which is the squared distance. The unit of length is a grid cell's perimeter."""
    distances = fvvcore.elastic_distances(
        in_source, in_target, closed=True, segments=options.curve_points, longest_step=options.warp_slope
    )
    return distances**2 / (4 * (options.patch // 2) / options.grid)


def _warnings(reference: _Picture, options: Options) -> tuple[str, ...]:
    if min(reference.luma.whole.shape) < options.patch:
        return (f"em_iqm: the picture is smaller than a patch of {options.patch} pixels, so its edges were repeated.",)
    if all(np.ptp(plane) * reference.level < FLAT for plane in (reference.luma.eighth, reference.luma.half)):
        return ("em_iqm: a reference frame is flat, and has no contours to compare.",)
    return ()
