"""The outcome of scoring gaze, and its JSON and CSV."""

from dataclasses import dataclass, field
from typing import Any

from fvvqa._version import __version__
from fvvqa.gaze.features import FEATURES, ScanPath
from fvvqa.serialisation import Serialisable
from fvvqa.tables.writing import csv_text


@dataclass(frozen=True, kw_only=True)
class GazeResult(Serialisable):
    """Its attributes are the keys of the JSON."""

    version: str = field(default=__version__, repr=False)
    scores: dict[str, float]
    stimuli: list[dict[str, Any]] = field(repr=False)
    recordings: list[dict[str, Any]] = field(repr=False)
    segments: list[dict[str, Any]] = field(repr=False)
    separation: dict[str, Any] | None = field(repr=False)
    settings: dict[str, Any] = field(repr=False)
    warnings: list[str]
    _paths: list[ScanPath | None] = field(repr=False, compare=False)  # of each segment, for the plot

    def to_csv(self) -> str:
        """A row for each stimulus, with QMET and its four single-feature scores: a table for `fvvqa evaluate`."""
        rows = ([row["name"], row["qmet"], *row["feature_scores"].values()] for row in self.stimuli)
        return csv_text(["name", "qmet", *(f"qmet_{name}" for name in FEATURES)], rows)
