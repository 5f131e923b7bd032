"""What the trainers of csc_nrm and hsr_iqm share: a dictionary, learned from pictures without their ratings."""

import hashlib
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from fvvqa._typing import Array
from fvvqa.errors import InputError
from fvvqa.metrics.framework.context import FrameContext
from fvvqa.metrics.hierarchical import codes
from fvvqa.models.sparse import HierarchyModel, PaperHierarchy, PaperRating, RatingModel
from fvvqa.training.base import Job, Trainer
from fvvqa.training.dictionary import learn_dictionary, worst_patches
from fvvqa.training.pictures import Pictures

AnySparse = RatingModel | HierarchyModel | PaperRating | PaperHierarchy


class Coded(NamedTuple):
    atoms: Array
    features: Array  # of every item


@dataclass(frozen=True)
class SparseFit:
    found: AnySparse
    predictor: Callable[[Array], Array]
    useful: bool  # in a split, a useless model is a bad figure and no error

    def predict(self, rows: Array) -> Array:
        return self.predictor(rows)

    def model(self, card: dict[str, Any]) -> AnySparse:
        if not self.useful:
            raise InputError(
                f"no atom's activations follow the ratings, so a model of {self.found.metric} would be of no use. "
                "Check that the pictures differ in their damage, and that --target is right."
            )
        return replace(self.found, card=card | self.found.card)


class SparseTrainer(Trainer):
    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self.options = job.entry.options(**job.options)
        self.feature_options = {name: v for name, v in job.options.items() if name not in job.entry.free_options}
        self.compared = all(item.reference for item in job.items)
        self.pictures = Pictures(job, ("distorted", "reference") if self.compared else ("distorted",))
        self._patches: dict[int, Array] = {}

    @abstractmethod
    def signal(self, context: FrameContext) -> Array:
        """What the metric codes."""

    def damage(self, context: FrameContext, signal: Array) -> Array:
        """Where to take its patches."""
        return signal

    def features(self, context: FrameContext, atoms: Array) -> Array:
        return codes.features(codes.encode(self.signal(context), atoms, self.options), self.options)

    @abstractmethod
    def regress(self, coded: Coded, rows: Array, targets: Array) -> SparseFit: ...

    def fit(self, rows: Array, targets: Array) -> SparseFit:
        coded = self._all_coded if len(rows) == len(self.job.items) else self._coded(rows.tolist())
        return self.regress(coded, rows, targets)

    def fit_split(self, rows: Array, targets: Array) -> SparseFit:
        return self.regress(self._all_coded, rows, targets)

    def identity(self, coded: Coded, card: dict[str, Any]) -> dict[str, Any]:
        entry = self.job.entry
        named = {"name": entry.name, "metric": entry.name, "feature_version": entry.feature_version}
        return named | {"options": self.feature_options, "atoms": coded.atoms, "card": card}

    def recipe(self) -> dict[str, Any]:
        """What the atoms and the features depend on, besides the pictures."""
        return {"options": self.feature_options}

    @cached_property
    def _all_coded(self) -> Coded:
        return self._coded(list(range(len(self.job.items))))

    def _coded(self, rows: list[int]) -> Coded:
        """A dictionary from these rows alone."""
        recipe = self.recipe()
        atoms = np.array(self.pictures.remember(rows, recipe | {"seed": self.job.seed}, lambda: self._learn(rows)))

        def features(context: FrameContext) -> Any:
            return self.features(context, atoms).tolist()

        digest = hashlib.sha256(atoms.tobytes()).hexdigest()
        return Coded(atoms, np.array(self.pictures.remembered("coding", recipe | {"atoms": digest}, features)))

    def _learn(self, rows: list[int]) -> Any:
        def cut(context: FrameContext) -> Array:
            signal = self.signal(context)
            return worst_patches(signal, self.damage(context, signal), self.options.atom_side)

        missing = [row for row in rows if row not in self._patches]
        self._patches |= zip(missing, self.pictures.measure("patches", missing, cut), strict=True)
        patches = np.concatenate([self._patches[row] for row in rows])
        if not len(patches):
            cause = "do not differ from their references" if self.compared else "are flat"
            raise InputError(f"there are no artefacts to learn atoms from: {len(rows)} training pictures {cause}.")
        count, side, sparsity = self.options.atoms, self.options.atom_side, self.options.sparsity
        return learn_dictionary(patches, count=count, side=side, sparsity=sparsity, seed=self.job.seed).tolist()
