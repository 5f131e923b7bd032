"""The registry of metrics as plain text for a terminal."""

from collections.abc import Mapping
from typing import Any

from fvvqa.report.text import direction, table


def overview(metrics: Mapping[str, Mapping[str, Any]]) -> str:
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


def _default(value: object) -> str:
    return "-" if value is None else f"{value:g}" if isinstance(value, float) else str(value)
