"""EM-IQM: how far the contours around key points are stretched and bent, wherever they have moved to.

This is EM_spa, section III-A of the EM-VQM paper.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

import fvvcore
from fvvcore.elastic import LONGEST_STEP
from fvvqa.media.colour import Array
from fvvqa.media.frame import SUBSAMPLINGS, Frame
from fvvqa.metrics.base import Entry, Metric
from fvvqa.metrics.key_points import COARSEST, Pyramid, key_points, partners, pyramid
from fvvqa.metrics.moment import Moment, OrderedMap
from fvvqa.metrics.options import SHARE, Values, option

PAPER = "Ling et al., Quality Assessment of Free-Viewpoint Videos by Quantifying the Elastic Changes of Trajectories"
FLAT = 2  # the range of luma below which a frame has no contours
LEVELS = Values(0.01, 10_000)  # of 8-bit Y, Cb and Cr in limited range


@dataclass(frozen=True)
class Options:
    points: int = option(500, "the most key points, half in each picture", Values(2, 5000, whole=True))
    patch: int = option(48, "the side of the patch around a key point, in pixels", Values(16, 128, whole=True))
    search: int = option(64, "how far a partner is looked for, in pixels", Values(COARSEST, 512, whole=True))
    noise: float = option(20.0, "the variance of luma below which a patch counts as flat", LEVELS)
    correlation: float = option(0.5, "the least correlation of a patch with its partner", SHARE)
    grid: int = option(3, "the superpixels along a patch's side", Values(2, 8, whole=True))
    compactness: float = option(150.0, "the colour difference that SLIC trades for a superpixel's width", LEVELS)
    iterations: int = option(4, "of SLIC", Values(1, 100, whole=True))
    colour: float = option(30.0, "the greatest colour difference of a superpixel from its partner", LEVELS)
    curve_points: int = option(8, "the points on an outline", Values(4, 64, whole=True))
    warp_slope: int = option(2, "the steepest slope of the elastic warp", Values(1, LONGEST_STEP, whole=True))
    penalty: float = option(1.0, "the cost of an outline without a partner, and the most that any costs")


class Spatial(NamedTuple):
    mean: float  # of D_EM over all outlines
    total: float  # the paper's sum
    matched: float  # the share of outlines that have a partner
    warnings: tuple[str, ...] = ()


class EmIqm(Metric[Options]):
    entry = Entry(
        "em_iqm",
        "Elastic deformation of contours around matched key points",
        paper=PAPER,
        options=Options,
        needs=("reference",),
        higher_is_better=False,
    )

    def measure(self, moment: Moment) -> dict[str, float]:
        spatial = measure_once(moment, self.options)
        return {"em_iqm": spatial.mean, "em_iqm_sum": spatial.total, "em_iqm_matched": spatial.matched}


def measure_once(moment: Moment, options: Options) -> Spatial:
    """For em_iqm and em_vqm alike."""
    spatial = moment.shared(options, lambda: spatial_distortion(*moment.pair, options, moment.map_in_order))
    moment.warnings += spatial.warnings
    return spatial


class _Picture:
    """A frame in 8-bit levels of limited-range Y, Cb and Cr, whatever its encoding."""

    def __init__(self, frame: Frame) -> None:
        self._planes = frame.limited_ycbcr
        self._subsamplings = [(1, 1)] + 2 * [SUBSAMPLINGS[frame.subsampling or "444"]]
        self._level = 2.0 ** (8 - frame.encoding.bits)
        self.luma = pyramid(fvvcore.resample(self._planes[0], self._planes[0].shape, gain=self._level))

    def patches(self, points: Array, side: int) -> Array:
        """At half size, where fine texture no longer frays the outlines."""
        planes = [
            fvvcore.halved_blocks(plane, points, side=side // 2, subsampling=subsampling)
            for plane, subsampling in zip(self._planes, self._subsamplings, strict=True)
        ]
        patches = np.stack(planes, axis=1)
        patches *= self._level
        return patches


class _Superpixels(NamedTuple):
    labels: Array  # patch, y, x
    colours: Array  # patch, superpixel, plane
    outlines: Array  # patch, superpixel, point, x or y


def spatial_distortion(reference: Frame, distorted: Frame, options: Options, map_in_order: OrderedMap) -> Spatial:
    """EM_spa of two frames of one size (eq. 6).

    The reference's key points find the structure that is lost, and the distorted frame's what is new, such as holes.
    """
    original, synthesized = map_in_order(_Picture, [reference, distorted])
    ways = (original, synthesized), (synthesized, original)
    distances = np.concatenate(map_in_order(lambda way: _deformations(way[0], way[1], options), ways))
    costs = np.minimum(distances, options.penalty)
    matched = np.isfinite(distances)
    return Spatial(float(costs.mean()), float(costs.sum()), float(matched.mean()), _warnings(original.luma, options))


def _deformations(source: _Picture, target: _Picture, options: Options) -> Array:
    """D_EM of each outline around the source's key points; infinite for one without a partner in the target."""
    # 1) Sensitive regions
    grid = key_points(source.luma, options.points // 2)
    found, correlation = partners(
        source.luma, target.luma, grid, patch=options.patch, search=options.search, noise=options.noise
    )

    # 2) Curves
    ours = _segmented(source.patches(grid.reshape(-1, 2), options.patch), options)
    theirs = _segmented(target.patches(found, options.patch), options)
    overlap = _overlaps(ours.labels, theirs.labels, options.grid**2)
    partner = np.arange(len(found))[:, None], overlap.argmax(axis=2)
    alike = np.linalg.norm(ours.colours - theirs.colours[partner], axis=2) <= options.colour
    present = overlap.any(axis=2)  # SLIC may leave a superpixel empty
    paired = present & alike & (correlation >= options.correlation)[:, None]

    # 3) Their comparison
    distances = np.full(paired.shape, np.inf)
    distances[paired] = _elastic_metric(ours.outlines[paired], theirs.outlines[partner][paired], options)
    return np.asarray(distances[present])


def _segmented(patches: Array, options: Options) -> _Superpixels:
    labels, colours = fvvcore.slic(
        patches, grid=options.grid, compactness=options.compactness, iterations=options.iterations
    )
    return _Superpixels(labels, colours, fvvcore.outlines(labels, count=options.grid**2, points=options.curve_points))


def _overlaps(ours: Array, theirs: Array, count: int) -> Array:
    """In each patch, the intersection over the union of each superpixel of ours with each of theirs."""
    pairs = ours.astype(np.uint16) * count + theirs + np.arange(len(ours))[:, None, None] * count**2
    shared = np.bincount(pairs.ravel(), minlength=len(ours) * count**2).reshape(-1, count, count)
    union = shared.sum(axis=1, keepdims=True) + shared.sum(axis=2, keepdims=True) - shared
    return np.asarray(shared / np.maximum(union, 1))


def _elastic_metric(ours: Array, theirs: Array, options: Options) -> Array:
    """The inner product of eq. 5, which is the squared distance. The unit of length is a grid cell's perimeter."""
    distances = fvvcore.elastic_distances(
        ours, theirs, closed=True, segments=options.curve_points, longest_step=options.warp_slope
    )
    return distances**2 / (4 * (options.patch // 2) / options.grid)


def _warnings(reference: Pyramid, options: Options) -> tuple[str, ...]:
    if min(reference[1].shape) < options.patch:
        return (f"em_iqm: the picture is smaller than a patch of {options.patch} pixels, so its edges were repeated.",)
    if np.ptp(reference[2]) < FLAT:
        return ("em_iqm: a reference frame is flat, and has no contours to compare.",)
    return ()
