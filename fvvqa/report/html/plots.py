"""Plots in SVG, placed in per cent: they fit any width, and their lettering keeps its size."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fvvqa._typing import Array
from fvvqa.report.html.markup import Content, Markup, tag

SERIES = 7  # colours in the style sheet

_STEPS_WANTED = 5


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    step: float

    @classmethod
    def around(cls, values: ArrayLike) -> "Axis":
        """From one round number to another."""
        low, high = float(np.min(values)), float(np.max(values))
        if high - low <= 1e-6 * abs(high):
            low, high = low - (margin := abs(high) / 100 or 1), high + margin
        step = _round_step(high - low)
        return cls(math.floor(low / step + 1e-9) * step, math.ceil(high / step - 1e-9) * step, step)

    @classmethod
    def of_frames(cls, count: int) -> "Axis":
        return cls(0, count - 1, max(_round_step(count - 1), 1))

    def share(self, values: ArrayLike) -> Array:
        """In per cent of the way from low to high."""
        return np.asarray(100 * (np.asarray(values, float) - self.low) / (self.high - self.low))

    def ticks(self) -> dict[str, float]:
        """Each label, and its share."""
        values = self.low + self.step * np.arange(int((self.high - self.low) / self.step + 1e-6) + 1)
        decimals = max(-math.floor(math.log10(self.step)), 0)
        style = f"z,.{decimals}f" if decimals < 7 and np.abs(values).max() < 1e7 else "z.4g"
        return {format(value, style): float(self.share(value)) for value in values}


def plot(x: Axis, y: Axis, label: str, *marks: Content) -> Markup:
    rules = (
        (
            tag("line.rule", x2="100%", y1=percent(100 - share), y2=percent(100 - share)),
            tag("text.y", text, x=-8, y=percent(100 - share)),
        )
        for text, share in y.ticks().items()
    )
    along = (tag("text.x", text, x=percent(share), y="100%", dy=20) for text, share in x.ticks().items())
    return tag("svg.plot", rules, along, marks, role="img", aria_label=label)


def shape(selector: str, across: Array, up: Array) -> Markup:
    """A polyline or a polygon through shares of the two axes. What lies outside the plot is cut off."""
    points = " ".join(f"{x:.2f},{100 - y:.2f}" for x, y in zip(across, np.clip(up, -1e4, 1e4), strict=True))
    return tag("svg", tag(selector, points=points), viewBox="0 0 100 100", preserveAspectRatio="none")


def band(selector: str, across: Array, lower: Array, upper: Array) -> Markup:
    return shape(f"polygon.{selector}", np.r_[across, across[::-1]], np.r_[lower, upper[::-1]])


def key(series: Iterable[tuple[int, Content]]) -> Markup:
    return tag("ul.key", (tag(f"li.series-{number}", label) for number, label in series))


def percent(share: float | Array) -> str:
    return f"{share:.2f}%"


def _round_step(span: float) -> float:
    """1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(span / _STEPS_WANTED))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power * _STEPS_WANTED >= span * (1 - 1e-9))
