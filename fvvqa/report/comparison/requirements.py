"""Bounds on the differences from the baseline, as `--require` states them."""

from collections.abc import Iterator
from typing import NamedTuple

from fvvqa.comparison import Comparison
from fvvqa.errors import InputError, blaming, unknown
from fvvqa.report.bounds import Bound, Verdict
from fvvqa.report.comparison.tables import mean_bd_rate
from fvvqa.tables.header import plain

_FIGURES = ("mean", "low", "high", "bd_rate")


class Requirement(NamedTuple):
    method: str  # empty for every method but the baseline
    bound: Bound

    @classmethod
    def parse(cls, words: str) -> "Requirement":
        method, _, bound = words.rpartition(":")
        return cls(method.strip(), Bound.parse(bound, "figure", _FIGURES, "'psnr.low>0' or 'ours:lpips<=-0.01'"))

    def __str__(self) -> str:
        return f"{self.method}:{self.bound}" if self.method else str(self.bound)

    def judge(self, comparison: Comparison) -> Iterator[Verdict]:
        """A figure that could not be had meets no bound."""
        baseline, figure = comparison.settings["baseline"], self.bound.part or "mean"
        with blaming(f"--require '{self}'"):
            name = self._metric(comparison)
            methods = self._methods([method for method in comparison.ranking[name] if method != baseline], baseline)
            if figure == "bd_rate" and not comparison.curves:
                raise InputError("a BD-rate needs --rate.")
        for method in methods:
            if figure == "bd_rate":
                value, what = mean_bd_rate(comparison, method, name), f"BD-rate against {baseline}"
            else:
                value = comparison.differences.get(method, {}).get(name, {}).get(figure)
                what = f"difference from {baseline}" + f", at the {figure} end of its interval," * (figure != "mean")
            if lacking := comparison.scenes.get(baseline, {}).keys() - comparison.scenes.get(method, {}).keys():
                yield Verdict(False, str(self), f"{method} lacks the scene {min(lacking)}")
            elif value is None:
                yield Verdict(False, str(self), f"{method}'s {what} is unknown")
            else:
                yield Verdict(self.bound.holds(value), str(self), f"{method}'s {what} is {self.bound.shown(value)}")

    def _metric(self, comparison: Comparison) -> str:
        names = {plain(name): name for name in comparison.ranking}
        if (name := names.get(plain(self.bound.name))) is None:
            raise unknown("metric", self.bound.name, comparison.ranking)
        return name

    def _methods(self, others: list[str], baseline: str) -> list[str]:
        if self.method == baseline or not others:
            raise InputError(f"it bounds a difference from {baseline}, so it needs another method.")
        if self.method and self.method not in others:
            raise unknown("method", self.method, others)
        return [self.method] if self.method else others
