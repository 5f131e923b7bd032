"""Plain text for a terminal."""

from collections.abc import Mapping, Sequence
from typing import Any

from fvvqa.report import readings
from fvvqa.report.printable import printable
from fvvqa.report.requirements import Verdict
from fvvqa.scoring import Result


def table(rows: Sequence[Sequence[str]], align: str) -> str:
    """Columns two spaces apart, each aligned by its character in `align`: < or >."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = (
        "  ".join(f"{cell:{side}{width}}" for cell, side, width in zip(row, align, widths, strict=True)) for row in rows
    )
    return "\n".join(line.rstrip() for line in lines)


def summary(result: Result, verdicts: Sequence[Verdict] = ()) -> str:
    """What was read, then each score with its direction. Requirements that are not met are for standard error."""
    inputs = [[role, printable(facts["name"]), reading(facts)] for role, facts in result.inputs.items()]
    scores = [
        [name, number(result.scores[name], about), about["unit"], direction(about)]
        for name, about in result.settings["metrics"].items()
    ]
    met = "\n".join(str(verdict) for verdict in verdicts if verdict.met)
    count = result.frame_count
    pace = "1 frame" if count == 1 else f"{count} frames at {result.fps:.1f} per second"
    return "\n\n".join(filter(None, [table(inputs, "<<<"), table(scores, "<><<"), explanation(result), met, pace]))


def explanation(result: Result) -> str:
    """SVQ's leading parts: up to three, of a tenth of its loss or more."""
    losses = readings.losses(result)
    leading = [f"{lost:.2f} to {kind}" for kind, lost in losses.items() if lost >= sum(losses.values()) / 10][:3]
    if not leading:
        return ""
    name = readings.EXPLAINED
    lost = result.settings["metrics"][name]["range"][1] - result.scores[name]
    return f"{name} loses {lost:.2f} points: {', '.join(leading)}."


def ranking(results: Mapping[str, Result], by: str) -> str:
    """Several results of the same metrics, the best first."""
    metrics = next(iter(results.values())).settings["metrics"]
    names = [by, *(name for name in metrics if name != by)]
    order = sorted(results, key=lambda label: results[label].scores[by], reverse=metrics[by]["higher_is_better"])
    rows = [
        [str(rank), label, *(number(results[label].scores[name], metrics[name]) for name in names)]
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
    return f"{name}: {about['summary']}; {direction(about)}.\n{about['paper']}\n\n{table(rows, '<><')}"


def reading(facts: Mapping[str, Any]) -> str:
    """How an input was read."""
    conversion = f", compared as {facts['compared_as']}" if "compared_as" in facts else ""
    return f"{facts['width']}x{facts['height']} {facts['format']}{conversion}"


def number(value: float, about: Mapping[str, Any]) -> str:
    return f"{value:.5f}" if about["range"][1] == 1 else f"{value:.3f}"


def direction(about: Mapping[str, Any]) -> str:
    low, high = about["range"]
    if about["higher_is_better"]:
        return "higher is better" + ("" if high is None else f", up to {high:g}")
    return "lower is better" + ("" if low is None else f", down to {low:g}")


def _default(value: object) -> str:
    return "-" if value is None else f"{value:g}" if isinstance(value, float) else str(value)
