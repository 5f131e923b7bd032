"""EM_tem (section III-B) and EM-VQM (III-C): means over matched trajectories, and a linear rule over those."""

from dataclasses import replace

import numpy as np

import fvvcore
from fvvcore.elastic import LONGEST_STEP
from fvvcore.trajectories import DESCRIPTOR, HISTOGRAMS, STEPS
from fvvqa._typing import Array
from fvvqa.metrics.elastic import em_tem, em_vqm
from fvvqa.metrics.elastic.paper.spatial import FEW_MATCHED, em_spa
from fvvqa.metrics.elastic.trajectories.comparison import Comparison
from fvvqa.metrics.elastic.trajectories.pages import Pages
from fvvqa.metrics.elastic.trajectories.pairing import ByPosition, Pairing
from fvvqa.metrics.elastic.trajectories.scales import Binning
from fvvqa.metrics.elastic.trajectories.totals import FEATURES, Tally, Totals
from fvvqa.metrics.elastic.trajectories.tracks import Cohort, Trajectories
from fvvqa.metrics.framework.context import FrameContext

# The paper has no score without its SVR. The index is ours: the tuned one's weights, with this for the sum of eq. 6.
SPATIAL_WEIGHT = 1e-6
_PIXELS_AHEAD = 3 << 20  # each frame in flight holds a flow solver: at 1080p, two frames keep a run under 2 GB


def elastic_metric(original: Array, synthesized: Array) -> Array:
    """D_EM (eq. 5) of paths of shape (points, n, 2), in pixels."""
    curves = original.swapaxes(0, 1), synthesized.swapaxes(0, 1)
    return fvvcore.elastic_distances(*curves, segments=STEPS, longest_step=LONGEST_STEP) ** 2


def descriptors(paths: Trajectories) -> Array:
    """HOG, HOF, MBHx and MBHy, counted along each path. All start in one frame."""
    counts = np.zeros((paths.points.shape[1], DESCRIPTOR), np.float32)
    for step, cells in enumerate(paths.cells):
        fvvcore.describe_step(cells, paths.points[step], step, counts)
    return counts


def structural_losses(original: Array, synthesized: Array) -> Array:
    """D_j of eq. 8, as (n, 16): four distances between each of four histograms, which are normalised by L2."""
    distances = (
        fvvcore.histogram_distances(_normalised(original[:, part]), _normalised(synthesized[:, part]))
        for part in HISTOGRAMS.values()
    )
    return np.hstack(list(distances))


def _normalised(histograms: Array) -> Array:
    """An empty one stays empty."""
    norms = np.linalg.norm(histograms, axis=1, keepdims=True)
    return np.asarray(histograms / np.where(norms > 0, norms, 1))


class MatchedMeans(Totals):
    """Eq. 7 and 8 at one scale."""

    @staticmethod
    def costs(a: Trajectories, b: Trajectories, original: Array, synthesized: Array) -> Array:
        t_sl = structural_losses(descriptors(a), descriptors(b))
        return np.column_stack([elastic_metric(original, synthesized), t_sl])

    @staticmethod
    def of_unmatched(frame: int, steps: int, count: int, forgiven: float = 0) -> Tally:
        return Tally(frame, steps, np.zeros((steps, len(FEATURES))), 0, count, 0)

    @property
    def is_empty(self) -> bool:
        return not self.matched + self.unmatched


class _WholeByPosition(ByPosition):
    totals_kind = MatchedMeans

    def end(self, reference: list[Cohort], distorted: list[Cohort]) -> None:
        """A trajectory that has not reached its length is none."""
        self._give_up(ended_by=np.inf)


def _counts(greys: list[Array], flows: list[Array], pages: Pages) -> list[Array]:
    """They are copied off the heap, which the flow's solver needs in large pieces."""
    kept = []
    for grey, (dx, dy) in zip(greys, flows, strict=True):
        cells = fvvcore.cell_histograms(grey, dx, dy, roots=False)
        kept.append(pages.empty(cells.shape, cells.dtype))
        kept[-1][...] = cells
    return kept


class _Comparison(Comparison):
    ends_at_cuts = False

    def binning(self) -> Binning:
        return _counts

    def pairing_kind(self) -> type[Pairing]:
        return _WholeByPosition

    def warnings(self) -> list[str]:
        found = super().warnings()
        if self.matched_shares()["t_matched"] < FEW_MATCHED:
            found.append(
                "EM-VQM: few trajectories have a partner, and the paper's means leave out the rest, so a low "
                "distortion may hide damage."
            )
        return found


class EmTem(em_tem.EmTem):
    entry = replace(em_tem.EmTem.entry, range=(0, None), pixels_ahead=_PIXELS_AHEAD)
    comparison_kind = _Comparison


class EmVqm(em_vqm.EmVqm):
    entry = replace(em_vqm.EmVqm.entry, index=em_vqm.INDEX | {"em_spa": SPATIAL_WEIGHT}, pixels_ahead=_PIXELS_AHEAD)
    comparison_kind = _Comparison

    def spatial(self, context: FrameContext) -> tuple[float, float]:
        found = em_spa(context, self.spatial_options)
        return found.total, found.matched
