"""CSC-NRM: a rating without a reference, from which atoms of a dictionary of artefacts a picture activates.

This is the SVR of section 3.4 of the hierarchical metric's paper.
"""

from dataclasses import dataclass

from fvvcore.sparse import SparseCode
from fvvqa.media import opencv
from fvvqa.media.colour import Array
from fvvqa.metrics.base import Entry, MapScale, Metric
from fvvqa.metrics.hierarchy import codes
from fvvqa.metrics.hierarchy.smoothing import smoothed
from fvvqa.metrics.moment import Moment
from fvvqa.metrics.nice import PAPER
from fvvqa.metrics.options import Values, option
from fvvqa.models.sparse import RatingModel

UNFAMILIAR = 0.1  # the likeness to its nearest training picture below which a model has only its trend


@dataclass(frozen=True)
class Options(codes.Options):
    sparsity: float = option(50.0, codes.ALPHA, codes.SPARSITY)
    median: int = option(3, "the radius of the median that is taken away, in samples", Values(1, 15, whole=True))


class CscNrm(Metric[Options]):
    entry = Entry(
        "csc_nrm",
        "A rating from the sparse code of artefacts, for content like its model's",
        paper=PAPER,
        options=Options,
        range=(None, None),
        least_side=codes.LEAST_SIDE,
        map=MapScale("the active atoms of artefacts", 64),
        model=RatingModel,
    )
    model: RatingModel

    def measure(self, moment: Moment) -> dict[str, float]:
        found = codes.features(self.code(moment), self.options)
        if self.model.likeness(found).max() < UNFAMILIAR:
            moment.warnings.append(
                "csc_nrm: the content is unlike what its model was trained on, so the score is no rating, and compares "
                "only views of one scene, roughly. fvvqa train csc_nrm fits a model to your own."
            )
        return {"csc_nrm": float(self.model.rating(found))}

    def damage(self, moment: Moment) -> Array:
        return codes.activation_density(self.code(moment), self.model.weights, self.options)

    def code(self, moment: Moment) -> SparseCode:
        return moment.shared(self, lambda: codes.encode(signal(moment, self.options), self.model.atoms, self.options))


def signal(moment: Moment, options: Options) -> Array:
    """The picture less its median, which takes away surfaces and clean edges and leaves what is thin or ragged."""
    import cv2

    picture = codes.halved(smoothed(moment, "distorted"))
    with opencv.ONE_THREAD:
        detail = cv2.subtract(picture, cv2.medianBlur(picture, 2 * options.median + 1), dtype=cv2.CV_16S)
    return codes.as_planes(detail, options)
