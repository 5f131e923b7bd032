"""The trainers of the paper variants: plain linear SVRs, whose weights may have either sign."""

import hashlib
from functools import partial
from typing import Any, ClassVar

import numpy as np

from fvvqa._typing import Array
from fvvqa.errors import InputError
from fvvqa.metrics.framework.context import FrameContext
from fvvqa.metrics.hierarchical import codes, difference, paper
from fvvqa.metrics.hierarchical.smoothing import smoothed, smoothed_pair
from fvvqa.models.sparse import PaperHierarchy, PaperModel, PaperRating
from fvvqa.training import linear
from fvvqa.training.base import Job
from fvvqa.training.hsr_iqm import as_ratings, measure_lower_levels
from fvvqa.training.sparse import Coded, SparseFit, SparseTrainer
from fvvqa.training.svr import fit_svr

REFERENCE, DISTORTED = 0, -1  # among an item's features, which lack the first if it has no reference


class LinearTrainer(linear.LinearTrainer):
    """EM-VQM, section III-C."""

    defaults: ClassVar[dict[str, Any]] = linear.LinearTrainer.defaults | {"free_signs": True}


class _CodeTrainer(SparseTrainer):
    """The hierarchical metric's section 3.4. The references, if they are learned, are those of the training rows."""

    defaults: ClassVar[dict[str, Any]] = {"cost": 0.3, "epsilon": 0.1, "originals": None}

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        if job.settings["originals"] is not None and not self.compared:
            raise InputError("--originals needs a reference for every item. Give them in a column 'reference'.")
        self._activations: dict[bytes, Array] = {}

    def recipe(self) -> dict[str, Any]:
        """The same for both metrics, which so share their dictionaries."""
        coding = {name: value for name, value in self.feature_options.items() if name in vars(codes.Options())}
        return {"metric": "csc_nrm", "options": coding}

    def signal(self, context: FrameContext) -> Array:
        return paper.signal(smoothed(context, "distorted"), self.options)

    def damage(self, context: FrameContext, signal: Array) -> Array:
        """The paper collects "obvious local distortions". Here they are where the registered pictures differ most."""
        if not self.compared:
            return signal
        halved = difference.unexplained(*map(codes.halved, smoothed_pair(context)))
        whole = halved.repeat(2, axis=0).repeat(2, axis=1)
        odd = (0, context.distorted.height % 2), (0, context.distorted.width % 2), (0, 0)
        return codes.as_planes(np.pad(whole, odd), self.options)

    def features(self, context: FrameContext, atoms: Array) -> Array:
        pictures = smoothed_pair(context) if self.compared else [smoothed(context, "distorted")]
        return np.array([self._activations_of(picture, atoms) for picture in pictures])

    def svr(self, coded: Coded, rows: Array, targets: Array) -> dict[str, Any]:
        """The fields of a `PaperModel`."""
        cost, epsilon, originals = (self.job.settings[name] for name in ("cost", "epsilon", "originals"))
        features = coded.features[rows, DISTORTED]
        if originals is not None:
            undamaged = np.unique(coded.features[rows, REFERENCE], axis=0)
            features, targets = np.vstack([features, undamaged]), np.append(targets, [originals] * len(undamaged))
        rule = fit_svr(features, targets, cost=cost, epsilon=epsilon, one_sign=False)
        return self.identity(coded, {"svr": rule.arguments}) | {"intercept": rule.intercept, "weights": rule.weights}

    def _activations_of(self, picture: Array, atoms: Array) -> Array:
        """Many items share a reference, which is coded once."""
        key = hashlib.sha256(atoms.tobytes() + picture.tobytes()).digest()
        if key not in self._activations:
            self._activations[key] = paper.activations(paper.encode(picture, atoms, self.options), self.options)
        return self._activations[key]


class RatingTrainer(_CodeTrainer):
    def __init__(self, job: Job) -> None:
        super().__init__(job)
        if job.settings["originals"] is None:
            job.warn("without --originals, higher ratings are taken to be better.")

    def regress(self, coded: Coded, rows: Array, targets: Array) -> SparseFit:
        originals = self.job.settings["originals"]
        higher_is_better = originals is None or bool(originals > targets.mean())
        model = PaperRating(**self.svr(coded, rows, targets), higher_is_better=higher_is_better)
        return SparseFit(
            model, lambda tested: model.rating(coded.features[tested, DISTORTED]), model.weights.any().item()
        )


class HierarchyTrainer(_CodeTrainer):
    """Its predictions are the scores after a logistic, which is fitted to the training rows too."""

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        if job.settings["originals"] is None:
            job.warn("eq. 7 rates the references by an SVR that has seen none. Give their rating with --originals.")
        self.lower_levels = measure_lower_levels(self, paper.lower_levels)

    def regress(self, coded: Coded, rows: Array, targets: Array) -> SparseFit:
        svr = self.svr(coded, rows, targets)
        high = paper.high_level(PaperModel(**svr), coded.features[:, REFERENCE], coded.features[:, DISTORTED])
        levels = np.column_stack([self.lower_levels, high])
        greatest = levels[rows].max(axis=0)
        model = PaperHierarchy(**svr, greatest=np.where(greatest > 0, greatest, 1))
        scores = paper.quality(levels / model.greatest, self.options.weights(paper.WEIGHTS))
        return SparseFit(model, partial(as_ratings, scores, rows, targets), useful=bool(model.weights.any()))
