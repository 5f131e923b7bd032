"""What a worker is asked, and what it answers."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from fvvqa.neighbours import NEIGHBOURS

ROLES = ("distorted", "reference", "depth", "mask", *NEIGHBOURS)


class Task(NamedTuple):
    row: int
    folder: str  # that relative paths start from
    arguments: dict[str, Any]  # of `score`, but with each neighbour under its role
    parts: bool = False  # the answer has the mean of each per-frame value too

    @property
    def paths(self) -> list[str]:
        """All that it reads."""
        return [*(self.arguments[role] for role in ROLES if role in self.arguments), *self.arguments["models"]]


class Outcome(NamedTuple):
    scores: dict[str, float]
    warnings: Sequence[str] = ()
    error: str | None = None


def failure(message: str) -> Outcome:
    return Outcome({}, error=message)
