"""Plain text for a terminal."""

from collections.abc import Mapping, Sequence
from typing import Any

from fvvqa.report.printable import printable
from fvvqa.scoring import Result


def table(rows: Sequence[Sequence[str]], align: str) -> str:
    """Columns two spaces apart, each aligned by its character in `align`: < or >."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = (
        "  ".join(f"{cell:{side}{width}}" for cell, side, width in zip(row, align, widths, strict=True)) for row in rows
    )
    return "\n".join(line.rstrip() for line in lines)


def summary(result: Result) -> str:
    """What was read, then each score with its direction."""
    inputs = [
        [
            role,
            printable(facts["name"]),
            f"{facts['width']}x{facts['height']} {facts['format']}{_conversion(facts)}",
        ]
        for role, facts in result.inputs.items()
    ]
    scores = [
        [name, _number(result.scores[name], about), about["unit"], _direction(about)]
        for name, about in result.settings["metrics"].items()
    ]
    count = result.frame_count
    pace = "1 frame" if count == 1 else f"{count} frames at {result.fps:.1f} per second"
    return f"{table(inputs, '<<<')}\n\n{table(scores, '<><<')}\n\n{pace}"


def ranking(results: Mapping[str, Result], by: str) -> str:
    """Several results of the same metrics, the best first."""
    metrics = next(iter(results.values())).settings["metrics"]
    names = [by, *(name for name in metrics if name != by)]
    order = sorted(results, key=lambda label: results[label].scores[by], reverse=metrics[by]["higher_is_better"])
    rows = [
        [str(rank), label, *(_number(results[label].scores[name], metrics[name]) for name in names)]
        for rank, label in enumerate(order, 1)
    ]
    better = ["", "better:", *("higher" if metrics[name]["higher_is_better"] else "lower" for name in names)]
    return table([["", "clip", *names], *rows, better], "><" + ">" * len(names))


def catalogue(metrics: Mapping[str, Mapping[str, Any]]) -> str:
    """The registry in short."""
    rows = [
        [
            name,
            " + ".join(about["inputs"][1:]) or "-",
            "higher" if about["higher_is_better"] else "lower",
            about["summary"],
        ]
        for name, about in metrics.items()
    ]
    return table([["metric", "needs", "better", "measures"], *rows], "<<<<")


def details(name: str, about: Mapping[str, Any]) -> str:
    """One metric with its options."""
    rows = [
        [f"  {name}.{option}", _default(spec["default"]), f"{spec['meaning']} ({spec['values']})"]
        for option, spec in about["options"].items()
    ]
    return f"{name}: {about['summary']}; {_direction(about)}.\n{about['paper']}\n\n{table(rows, '<><')}"


def _default(value: object) -> str:
    return "-" if value is None else f"{value:g}" if isinstance(value, float) else str(value)


def _conversion(facts: Mapping[str, Any]) -> str:
    return f", compared as {facts['compared_as']}" if "compared_as" in facts else ""


def _number(value: float, about: Mapping[str, Any]) -> str:
    return f"{value:.5f}" if about["range"][1] == 1 else f"{value:.3f}"


def _direction(about: Mapping[str, Any]) -> str:
    low, high = about["range"]
    if about["higher_is_better"]:
        return "higher is better" + ("" if high is None else f", up to {high:g}")
    return "lower is better" + ("" if low is None else f", down to {low:g}")
