"""The measures of separation as tables, with a row for each metric."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

from fvvqa.evaluation.levels import Separation
from fvvqa.report.writers.sections import Section, as_text


def to_text(found: Separation) -> str:
    def section(title: str, header: list[str], cells: Callable[[dict[str, Any]], list[str]]) -> Section:
        rows = [[name, *cells(measures)] for name, measures in found.metrics.items()]
        return Section(title, [["metric", *header], *rows], "<" + ">" * len(header))

    def means(measures: dict[str, Any]) -> list[str]:
        better = "higher" if measures["higher_is_better"] else "lower"
        return [*(f"{level['mean']:.5g}" for level in measures["levels"]), better]

    def drops(measures: dict[str, Any]) -> list[str]:
        steps = [level["to_next"] for level in measures["levels"][:-1]]
        return [f"{drop:.1f}%" for drop in (*steps, measures["best_to_worst"], measures["widest"])]

    def variations(measures: dict[str, Any]) -> list[str]:
        return [f"{level['variation']:.1f}%" for level in measures["levels"]]

    counted = [f"{level} ({rows})" for level, rows in found.levels.items()]
    steps = [f"{better} to {worse}" for better, worse in pairwise(found.levels)]
    return as_text(
        [
            section(f"The mean of each level's rows, by {found.by}:", [*counted, "better"], means),
            section("Between levels; more is better:", [*steps, "best to worst", "widest"], drops),
            section("Within a level; less is better:", list(found.levels), variations),
        ]
    )
