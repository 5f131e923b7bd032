"""Tables, scores and inputs in words, as all reports put them."""

from collections.abc import Mapping, Sequence
from typing import Any


def table(rows: Sequence[Sequence[str]], align: str) -> str:
    """Columns two spaces apart, each aligned by its character in `align`: < or >."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = (
        "  ".join(f"{cell:{side}{width}}" for cell, side, width in zip(row, align, widths, strict=True)) for row in rows
    )
    return "\n".join(line.rstrip() for line in lines)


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
