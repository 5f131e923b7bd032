"""Each scene's rate curves, as plots."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from fvvqa.comparison import Comparison
from fvvqa.report.comparison.tables import lead
from fvvqa.report.html import plots
from fvvqa.report.html.markup import Markup, tag
from fvvqa.report.html.page import choices, section, shortened
from fvvqa.report.html.plots import Axis

_MOST_SCENES = 36

Points = Mapping[str, Sequence[float]]  # "rates" and "scores"


def rate_curves(comparison: Comparison) -> Markup:
    metrics, first, baseline = comparison.settings["metrics"], lead(comparison), comparison.settings["baseline"]
    methods = list(dict.fromkeys([baseline, *comparison.ranking[first]]))[: plots.SERIES]
    scenes, rate = list(comparison.views), comparison.settings["columns"]["rate"]

    def panels(name: str) -> Iterator[Markup | None]:
        for scene in scenes[:_MOST_SCENES]:
            found = {method: comparison.curves.get(method, {}).get(scene, {}).get(name) for method in methods}
            yield _panel(scene, name, rate, found) if any(found.values()) else None

    cut = len(scenes) > _MOST_SCENES or len(methods) < len(comparison.curves)
    return section(
        "Rate curves",
        choices("curve", "Metric", {name: name for name in metrics}, first) if len(metrics) > 1 else None,
        plots.key(enumerate(methods)),
        (tag("div.panels", panels(name), data_curve=name, hidden=name != first) for name in metrics),
        note=f"At most {plots.SERIES} methods and {_MOST_SCENES} scenes. The JSON has them all." * cut,
        id="curves",
    )


def _panel(scene: str, metric: str, rate: str, curves: Mapping[str, Points | None]) -> Markup:
    x, y = (Axis.around(np.concatenate([each[key] for each in curves.values() if each])) for key in ("rates", "scores"))
    drawn = (_curve(method, series, each, x, y) for series, (method, each) in enumerate(curves.items()) if each)
    return tag(
        "figure",
        tag("figcaption", tag("b", shortened(scene))),
        tag("p.note.y-label", metric),
        plots.plot(x, y, f"{metric} against {rate} in {scene}", drawn),
        tag("p.note.x-label", rate),
    )


def _curve(method: str, series: int, points: Points, x: Axis, y: Axis) -> Markup:
    dots = (
        tag(
            "circle.dot",
            tag("title", f"{shortened(method)}: {rate:.5g}, {score:.5g}"),
            cx=plots.percent(x.share(rate)),
            cy=plots.percent(100 - y.share(score)),
            r=3.5,
        )
        for rate, score in zip(points["rates"], points["scores"], strict=True)
    )
    line = plots.shape("polyline.trace", x.share(points["rates"]), y.share(points["scores"]))
    return tag(f"g.curve.series-{series}", line, dots)
