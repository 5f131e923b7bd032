"""Cross-validation of any trainer. No fit sees a rating of the items that it is tested on."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fvvqa._typing import Array
from fvvqa.evaluation.protocols import GroupFolds, RandomSplits, median_split
from fvvqa.training.base import Trainer


def by_random_splits(trainer: Trainer, targets: Array, count: int) -> tuple[dict[str, Any], Array]:
    """The median and mean figures, and the training rows of the split with the median PLCC."""
    splits = RandomSplits(len(targets), count, trainer.job.seed)
    predicted = np.empty(splits.tested.shape)
    for index, (training, tested) in enumerate(zip(splits.training, splits.tested, strict=True)):
        trainer.job.progress("random splits", index, count)
        predicted[index] = trainer.fit_split(np.flatnonzero(training), targets[training]).predict(tested)
    figures = splits.figures(predicted, targets)
    return splits.summary(figures), np.flatnonzero(splits.training[median_split(figures["plcc"])])


def by_groups(trainer: Trainer, targets: Array, groups: Sequence[str]) -> tuple[dict[str, Any], Array]:
    """The figures with each group left out in turn, and each item's prediction from the other groups."""
    folds = GroupFolds(groups)
    for warning in folds.warnings():
        trainer.job.warn(warning)
    predicted = np.empty(len(targets))
    for index, training in enumerate(folds.training):
        trainer.job.progress("groups", index, len(folds.names))
        fitted = trainer.fit(np.flatnonzero(training), targets[training])
        predicted[~training] = fitted.predict(np.flatnonzero(~training))
    return folds.summary(predicted, targets), predicted
