"""What every trainer is."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Protocol

from fvvqa._typing import Array
from fvvqa.metrics.framework.entry import Entry
from fvvqa.tables.manifest import Item
from fvvqa.training.cache import FeatureCache

Progress = Callable[[str, int, int], None]  # the stage, the steps done in it, and their number


@dataclass(frozen=True)
class Job:
    """All that a trainer is given at the start. The ratings are not: it sees only those that it may fit."""

    entry: Entry
    options: dict[str, Any]  # all of the metric's that are in force
    items: Sequence[Item]
    labels: Sequence[str]  # each item's place in the manifest, for messages
    settings: dict[str, Any]  # the trainer's own, with its defaults filled in
    cache: FeatureCache
    threads: int
    seed: int
    progress: Progress
    warn: Callable[[str], None]


class Model(Protocol):
    @property
    def higher_is_better(self) -> bool: ...

    def to_bytes(self) -> bytes: ...


class Fitted(Protocol):
    def predict(self, rows: Array) -> Array:
        """The scores that its model would give these items."""

    def model(self, card: dict[str, Any]) -> Model:
        """It may add to the card, and warn through the job."""


class Trainer(ABC):
    """Measures, when it is made, whatever is the same for all fits."""

    defaults: ClassVar[dict[str, Any]] = {}  # the settings that it takes

    def __init__(self, job: Job) -> None:
        self.job = job

    @abstractmethod
    def fit(self, rows: Array, targets: Array) -> Fitted:
        """Learn everything from the items in `rows`, whose ratings are `targets`. The same rows give the same fit."""

    def fit_split(self, rows: Array, targets: Array) -> Fitted:
        """The same for one of many random splits, which may share what is costly and learned without ratings."""
        return self.fit(rows, targets)
