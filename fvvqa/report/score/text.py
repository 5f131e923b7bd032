"""Scores as plain text for a terminal."""

from collections.abc import Mapping, Sequence

from fvvqa.errors import printable
from fvvqa.report.bounds import Verdict
from fvvqa.report.writers import readings
from fvvqa.report.writers.text import legend, number, reading, table, variant
from fvvqa.scoring import Result


def summary(result: Result, verdicts: Sequence[Verdict] = ()) -> str:
    """What was read, then each score with its direction. Requirements that are not met are for standard error."""
    inputs = [[role, printable(facts["name"]), reading(facts)] for role, facts in result.inputs.items()]
    scores = [
        [name, number(result.scores[name], about), about["unit"], legend(name, about)]
        for name, about in result.settings["metrics"].items()
    ]
    met = "\n".join(str(verdict) for verdict in verdicts if verdict.met)
    count, remark = result.frame_count, explanation(result) or readings.blind_spot(result.scores)
    pace = "1 frame" if count == 1 else f"{count} frames at {result.fps:.1f} per second"
    return "\n\n".join(filter(None, [table(inputs, "<<<"), table(scores, "<><<"), remark, met, pace]))


def explanation(result: Result) -> str:
    """SVQ's leading parts: up to three, of a tenth of its loss or more."""
    losses = readings.losses(result)
    leading = [f"{lost:.2f} to {kind}" for kind, lost in losses.items() if lost >= sum(losses.values()) / 10][:3]
    if not leading or not (name := readings.explained(result.scores)):
        return ""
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
    variants = ["", "", *(variant(name, metrics[name]) for name in names)]
    return table([["", "clip", *names], *rows, better, *[variants] * any(variants)], "><" + ">" * len(names))
