"""The registry of metrics as plain text for a terminal."""

from collections.abc import Mapping
from textwrap import fill
from typing import Any

from fvvqa.report.writers.text import direction

_TUNED = " (tuned)"
_VARIANTS = "(tuned): our method, which departs from its paper. --set NAME.variant=paper gives the paper's equations."


def overview(metrics: Mapping[str, Mapping[str, Any]]) -> str:
    """The metrics, grouped by the inputs that they need."""
    width = max(map(len, metrics))
    groups: dict[str, list[str]] = {}
    for name, about in metrics.items():
        needs = " and ".join(about["inputs"][1:])
        heading = f"With {needs}:" if needs else "Without a reference:"
        lead = f"  {name:{width}}  {'higher' if about['higher_is_better'] else 'lower':6}  "
        groups.setdefault(heading, [heading]).append(_hanging(lead, about["summary"] + _TUNED * _is_tuned(about)))
    note = [_hanging("", _VARIANTS)] * any(map(_is_tuned, metrics.values()))
    return "\n\n".join([f"  {'metric':{width}}  better  measures", *map("\n".join, groups.values()), *note])


def details(name: str, about: Mapping[str, Any]) -> str:
    """One metric with its options."""
    lines = [_hanging(f"{name}: ", f"{about['summary']}; {direction(about)}."), _hanging("", about["paper"])]
    lines += [
        _hanging("", f"The name stands for our tuned variant; {name}.variant=paper for the paper's.")
    ] * _is_tuned(about)
    lines.append("")
    for option, spec in about["options"].items():
        default = "-" if (value := spec["default"]) is None else f"{value:g}" if isinstance(value, float) else value
        lines += [f"  {name}.{option} = {default}", _hanging(" " * 6, f"{spec['meaning']} ({spec['values']})")]
    return "\n".join(lines)


def _is_tuned(about: Mapping[str, Any]) -> bool:
    return bool(about["options"].get("variant", {}).get("default") == "tuned")


def _hanging(lead: str, text: str) -> str:
    return fill(text, 80, initial_indent=lead, subsequent_indent=" " * len(lead))
