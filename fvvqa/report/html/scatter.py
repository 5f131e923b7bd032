"""Small scatter plots, side by side."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from fvvqa._typing import Array
from fvvqa.report.html import plots
from fvvqa.report.html.markup import Markup, tag
from fvvqa.report.html.page import shortened
from fvvqa.report.html.plots import Axis

MOST_POINTS = 8000  # in all the plots of a page


class Panel(NamedTuple):
    """An item with NaN for x or y is left out."""

    title: str
    note: str
    x: Array
    x_label: str
    y: Array
    y_label: str = ""  # if it is not the title
    curve: Callable[[Array], Array] | None = None


def scatters(panels: Sequence[Panel], names: Sequence[str], groups: Sequence[str] | None = None) -> Markup:
    """The panels show the same items. Groups have colours, if they are few enough to tell apart."""
    labels = sorted(set(groups or ()))
    coloured = groups is not None and 1 < len(labels) <= plots.SERIES
    series = [f".series-{labels.index(group)}" for group in groups or ()] if coloured else [""] * len(names)
    most = MOST_POINTS // len(panels)
    return tag(
        "div",
        plots.key(enumerate(labels)) if coloured else None,
        tag("div.panels", (_panel(panel, names, series, most) for panel in panels)),
        tag("p.note", f"Each plot shows about {most:,} of the {len(names):,} points.") if len(names) > most else None,
    )


def _panel(panel: Panel, names: Sequence[str], series: Sequence[str], most: int) -> Markup:
    shown = _thinned(panel, most)
    x, y = Axis.around(panel.x[shown]), Axis.around(panel.y[shown])
    dots = (
        tag(
            f"circle.dot{series[k]}",
            tag("title", f"{shortened(names[k])}: {panel.x[k]:.5g}, {panel.y[k]:.5g}"),
            cx=plots.percent(x.share(panel.x[k])),
            cy=plots.percent(100 - y.share(panel.y[k])),
            r=3.5,
        )
        for k in shown
    )
    along = np.linspace(panel.x[shown].min(), panel.x[shown].max(), 200)
    fit = plots.shape("polyline.trace", x.share(along), y.share(panel.curve(along))) if panel.curve else None
    return tag(
        "figure",
        tag("figcaption", tag("b", panel.title), tag("span.note", panel.note)),
        panel.y_label and tag("p.note.y-label", panel.y_label),
        plots.plot(x, y, f"{panel.y_label or panel.title} against {panel.x_label}", dots, fit),
        tag("p.note.x-label", panel.x_label),
    )


def _thinned(panel: Panel, most: int) -> list[int]:
    """An even sample in the order of x, and the extremes of both axes."""
    order = np.argsort(panel.x, kind="stable")
    order = order[np.isfinite(panel.x + panel.y)[order]]
    sample = order[np.linspace(0, len(order) - 1, min(len(order), max(most, 2))).round().astype(int)]
    return sorted({*sample.tolist(), int(order[panel.y[order].argmin()]), int(order[panel.y[order].argmax()])})
