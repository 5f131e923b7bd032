"""Tables, scores and inputs in words, as all reports put them."""

from collections.abc import Mapping, Sequence
from typing import Any

from fvvqa.metrics import REGISTRY
from fvvqa.metrics.framework import entry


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
    if 0 < value < 0.01 and about.get("options", {}).get("variant") == "paper":  # st_iqm's is a few millionths
        return f"{value:.3e}"
    return f"{value:.5f}" if about["range"][1] == 1 else f"{value:.3f}"


def variant(name: str, about: Mapping[str, Any]) -> str:
    """Such as "luma", for a metric whose name leaves that open."""
    return REGISTRY[name].entry.variant(about.get("options", {}))


def titled(name: str, about: Mapping[str, Any]) -> str:
    """Such as "psnr (luma)"."""
    return f"{name} ({words})" if (words := variant(name, about)) else name


def legend(name: str, about: Mapping[str, Any]) -> str:
    """How to read a score, such as "higher is better (luma)"."""
    return direction(about) + titled(name, about).removeprefix(name)


def direction(about: Mapping[str, Any]) -> str:
    return entry.direction(about["higher_is_better"], *about["range"])
