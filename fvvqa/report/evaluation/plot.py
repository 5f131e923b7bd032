"""Ratings against scores, with the fitted curve. The same evaluation gives the same bytes."""

import math
from typing import TYPE_CHECKING

import numpy as np

from fvvqa.errors import printable
from fvvqa.evaluation import Evaluation
from fvvqa.report.writers import plotting

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's colours, which colour-blind readers can tell apart. The markers do the same in print.
_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#555555")
_MARKERS = "os^Dv<>PXph*"
_STYLE = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "figure.constrained_layout.hspace": 0.08,  # or a metric's name reads as the title of the panel below
    "text.parse_math": False,  # a name stays text
    "pdf.fonttype": 42,  # publishers refuse Type 3
    "svg.hashsalt": "fvvqa",
}


def render(evaluation: Evaluation, ending: str) -> bytes:
    """A file with a panel for each metric."""
    from matplotlib import style
    from matplotlib.figure import Figure

    names = list(evaluation.metrics)
    across = len(names) if len(names) <= 3 else math.ceil(math.sqrt(len(names)))
    down, series = math.ceil(len(names) / across), _series(evaluation)
    with style.context(["default", _STYLE]):
        figure = Figure(figsize=(3.3 * across + 1.1 * (len(series) > 1), 2.8 * down), layout="constrained")
        for place, name in enumerate(names, 1):
            _draw(figure.add_subplot(down, across, place), evaluation, name, series)
        if len(series) > 1:
            labels = [_short(label, 16) for label in series]
            figure.legend(figure.axes[0].collections, labels, loc="outside right upper", frameon=False)
        return plotting.saved(figure, ending, dpi=150)


def _series(evaluation: Evaluation) -> dict[str, list[int]]:
    """The stimuli by algorithm, or else by group, if those are few enough to tell apart."""
    for labels in (evaluation.stimuli["algorithms"], evaluation.stimuli["groups"]):
        if labels and len(set(labels)) <= len(_MARKERS):
            return {name: [k for k, label in enumerate(labels) if label == name] for name in sorted(set(labels))}
    return {"": list(range(len(evaluation.stimuli["names"])))}


def _draw(axes: "Axes", evaluation: Evaluation, name: str, series: dict[str, list[int]]) -> None:
    scores, ratings = np.array(evaluation.stimuli["scores"][name]), np.array(evaluation.stimuli["ratings"])
    for k, rows in enumerate(series.values()):
        colour = _COLOURS[k % len(_COLOURS)]
        axes.scatter(scores[rows], ratings[rows], s=18, color=colour, marker=_MARKERS[k], alpha=0.8, linewidths=0)
    axes.set_ylim(axes.get_ylim())  # the ratings set the scale, however far the curve swings
    curve, found = evaluation.curves[name], evaluation.metrics[name]
    along = np.linspace(*curve.domain, 400)
    axes.plot(along, curve(along), color="black", linewidth=1.2)
    axes.set_title(f"PLCC {found['plcc']:.3f}   SRCC {found['srcc']:.3f}   RMSE {found['rmse']:.3g}")
    axes.set(xlabel=_short(name, 40), ylabel=_short(evaluation.inputs["target"], 30))


def _short(label: str, most: int) -> str:
    label = printable(label)
    return label if len(label) <= most else label[: most - 1] + "…"
