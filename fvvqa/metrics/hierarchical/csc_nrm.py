"""CSC-NRM: a rating without a reference, from which atoms of a dictionary of artefacts a picture activates.

This is the SVR of section 3.4 of the hierarchical metric's paper.
"""

from dataclasses import dataclass

from fvvcore.sparse import SparseCode
from fvvqa._typing import Array
from fvvqa.caching import cached
from fvvqa.media.opencv import ONE_THREAD, cv2
from fvvqa.metrics.framework.context import FrameContext
from fvvqa.metrics.framework.entry import Entry, MapScale
from fvvqa.metrics.framework.metric import Metric
from fvvqa.metrics.framework.options import Values, option
from fvvqa.metrics.hierarchical import codes
from fvvqa.metrics.hierarchical.nice import PAPER
from fvvqa.metrics.hierarchical.smoothing import smoothed
from fvvqa.models.sparse import RatingModel

UNFAMILIAR = 0.1  # the likeness to its nearest training picture below which a model has only its trend


@dataclass(frozen=True)
class Options(codes.Options):
    sparsity: float = option(50.0, codes.ALPHA, codes.SPARSITY)
    median: int = option(
        3, "the radius of the median that is taken away, in samples", Values(1, 15, whole=True), tuned=True
    )


class CscNrm(Metric[Options]):
    """The shipped models do not carry over from their two scenes to others. `fvvqa.train` fits one to yours. The
    default codes the picture less its median, with a regression of our own; `variant="paper"` is eq. 4 to 6 and an SVR.
    """

    entry = Entry(
        "csc_nrm",
        "A rating from the sparse code of artefacts, for content like its model's",
        paper=PAPER,
        options=Options,
        range=(None, None),
        least_side=codes.LEAST_SIDE,
        map=MapScale("the density of artefacts that the sparse code finds", 64),
        model=RatingModel,
    )
    model: RatingModel

    def measure(self, context: FrameContext) -> dict[str, float]:
        found = codes.features(_code(context, self), self.options)
        if self.model.likeness(found).max() < UNFAMILIAR:
            context.warnings.append(
                "csc_nrm: the content is unlike what its model was trained on, so the score is no rating, and compares "
                "only views of one scene, roughly. fvvqa train csc_nrm fits a model to your own."
            )
        return {"csc_nrm": float(self.model.rating(found))}

    def damage(self, context: FrameContext) -> Array:
        return codes.activation_density(_code(context, self), self.model.weights, self.options)


def signal(context: FrameContext, options: Options) -> Array:
    """The picture less its median, which takes away surfaces and clean edges and leaves what is thin or ragged."""
    picture = codes.halved(smoothed(context, "distorted"))
    with ONE_THREAD:
        detail = cv2.subtract(picture, cv2.medianBlur(picture, 2 * options.median + 1), dtype=cv2.CV_16S)
    return codes.as_planes(detail, options)


@cached
def _code(context: FrameContext, metric: CscNrm) -> SparseCode:
    return codes.encode(signal(context, metric.options), metric.model.atoms, metric.options)
