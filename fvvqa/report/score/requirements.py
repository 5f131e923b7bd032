"""Bounds that a result must keep, as `--require` states them."""

from collections.abc import Collection

from fvvqa.errors import InputError, blaming, unknown
from fvvqa.metrics import REGISTRY
from fvvqa.report.bounds import Bound, Verdict
from fvvqa.report.writers.readings import column_of, worst_frame
from fvvqa.report.writers.text import variant
from fvvqa.scoring import Maps, Result

_POOLINGS = ("min", "max", "mean", "harmonic_mean")


class Requirement:
    """On a metric's score, or on a pooling of a per-frame value."""

    def __init__(self, words: str) -> None:
        self._bound = Bound.parse(words, "pooling", _POOLINGS, "'svq2>=3.5' or 'psnr.min>30'")
        self.name, self.pooling = self._bound.name, self._bound.part

    def check(self, first: Maps) -> None:
        """Refuse a misspelt name on the first frame, which is when the metrics name their values."""
        self._column(first.settings, [*first.metrics, *first.settings])

    def judge(self, result: Result) -> Verdict:
        pooled = result.pooled_metrics
        column, where = self._column(result.scores, pooled), ""
        value = pooled[column][self.pooling or "mean"] if column else result.scores[self.name]
        if column and self.pooling in ("min", "max") and result.frame_count > 1:
            frame, _ = worst_frame(result, column, higher_is_better=self.pooling == "min")
            where = f", at frame {frame}"
        if (about := result.settings["metrics"].get(self.name)) and (words := variant(self.name, about)):
            where += f"; {words}"
        bound = self._bound
        return Verdict(bound.holds(value), str(bound), f"{bound.subject} is {bound.shown(value)}{where}")

    def _column(self, metrics: Collection[str], columns: Collection[str]) -> str | None:
        """The per-frame value that is meant, or None for the score."""
        if self.name in metrics and not self.pooling:
            return None
        if column := column_of(self.name, columns):
            return column
        with blaming(f"--require '{self._bound}'"):
            if self.name in REGISTRY and self.name not in metrics:
                raise InputError(f"{self.name} is not among the metrics, {', '.join(metrics)}: add it to -m.")
            raise unknown("value", self.name, dict.fromkeys([*metrics, *columns]))
