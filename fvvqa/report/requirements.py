"""Bounds that a result must keep, as `--require` states them."""

import operator
import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

from fvvqa.errors import InputError, blaming, unknown
from fvvqa.metrics import REGISTRY
from fvvqa.report.readings import column_of, worst_frame
from fvvqa.scoring import Maps, Result

_COMPARISONS = {">=": operator.ge, "<=": operator.le, ">": operator.gt, "<": operator.lt}
_POOLINGS = ("min", "max", "mean", "harmonic_mean")
_FORM = re.compile(r"\s*(\w+)(?:\.(\w+))?\s*([<>]=?)\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d{1,2})?)\s*", re.ASCII)


class Verdict(NamedTuple):
    met: bool
    requirement: str
    finding: str

    def __str__(self) -> str:
        return f"{'met' if self.met else 'not met'}: {self.requirement} ({self.finding})"


@dataclass(frozen=True)
class Requirement:
    name: str  # of a metric, or of a per-frame value
    pooling: str | None
    comparison: str
    bound: str

    @classmethod
    def parse(cls, words: str) -> "Requirement":
        if not (match := _FORM.fullmatch(words.lower())):
            raise InputError(
                f"--require takes a name, one of >= <= > <, and a number, not {words!r}. "
                "Quote it from the shell, like 'svq>=3.5' or 'psnr.min>30'."
            )
        name, pooling, comparison, bound = match.groups()
        requirement = cls(name, pooling, comparison, bound)
        if pooling and pooling not in _POOLINGS:
            with blaming(f"--require '{requirement}'"):
                raise unknown("pooling", pooling, _POOLINGS)
        return requirement

    def __str__(self) -> str:
        return f"{self._subject}{self.comparison}{self.bound}"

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
        bound = float(self.bound)
        rounded = float(f"{value:.5g}")
        true_to_bound = (rounded > bound, rounded < bound) == (value > bound, value < bound)
        finding = f"{self._subject} is {f'{rounded:g}' if true_to_bound else value}{where}"
        return Verdict(_COMPARISONS[self.comparison](value, bound), str(self), finding)

    @property
    def _subject(self) -> str:
        return f"{self.name}.{self.pooling}" if self.pooling else self.name

    def _column(self, metrics: Collection[str], columns: Collection[str]) -> str | None:
        """The per-frame value that is meant, or None for the score."""
        if self.name in metrics and not self.pooling:
            return None
        if column := column_of(self.name, columns):
            return column
        with blaming(f"--require '{self}'"):
            if self.name in REGISTRY and self.name not in metrics:
                raise InputError(f"{self.name} is not among the metrics, {', '.join(metrics)}: add it to -m.")
            raise unknown("value", self.name, dict.fromkeys([*metrics, *columns]))
