"""The report of one picture or clip."""

import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import PurePath
from typing import Any

from fvvqa.metrics import REGISTRY
from fvvqa.metrics.svq.scale import KINDS
from fvvqa.report.bounds import Verdict
from fvvqa.report.html import plots
from fvvqa.report.html.markup import Content, Markup, tag
from fvvqa.report.html.page import folded, page, verdict_list, warnings
from fvvqa.report.html.tables import table
from fvvqa.report.score.timeline import timeline
from fvvqa.report.score.viewer import viewer
from fvvqa.report.score.worst_frames import WorstFrames
from fvvqa.report.writers import readings, text
from fvvqa.scoring import Result

_NAMED = "plane", "window", "model"  # shown with a metric's options


def score_page(result: Result, worst: WorstFrames, verdicts: Sequence[Verdict] = (), appendix: Content = None) -> str:
    pooled = result.pooled_metrics
    columns = {name: column for name in result.scores if (column := readings.column_of(name, pooled))}
    lead = worst.metric or readings.lead(columns)
    is_clip = result.frame_count > 1
    return page(
        "quality report",
        _file_name(result.inputs["distorted"]),
        _facts(result),
        verdict_list(verdicts),
        warnings([*result.warnings, *filter(None, [readings.blind_spot(result.scores)])]),
        _scores(result),
        timeline(result, columns, lead, [maps.frame for maps in worst.frames()]) if is_clip else None,
        _frames(result, worst, lead, columns[lead]),
        appendix,
        _values(result, pooled),
        _settings(result),
    )


def _file_name(facts: Mapping[str, Any]) -> str:
    return PurePath(name := str(facts["name"])).name or name


def _facts(result: Result) -> Iterator[str]:
    reference, distorted = result.inputs.get("reference"), result.inputs["distorted"]
    yield f"against {_file_name(reference)}" if reference else "without a reference"
    yield f"{result.frame_count:,} frames" if result.frame_count > 1 else "one picture"
    yield text.reading(distorted)


def _scores(result: Result) -> Markup:
    first = readings.explained(result.scores)
    others = [_score(result, name) for name in result.scores if name != first]
    explained = _explained(result, first) if first else None
    return tag("section.scores", explained, tag("div.tiles", others) if others else None, aria_label="Scores")


def _score(result: Result, name: str) -> Markup:
    about = result.settings["metrics"][name]
    return tag(
        "article.card",
        tag("h2", name),
        tag("p.score", text.number(result.scores[name], about), tag("small", about["unit"])),
        tag("p.note", text.legend(name, about)),
        title=REGISTRY[name].entry.summary,
    )


def _explained(result: Result, name: str) -> Markup:
    """SVQ on its scale, with the points lost to each kind of damage filling the way to the top."""
    score, (low, high) = result.scores[name], result.settings["metrics"][name]["range"]
    scale, losses = plots.Axis(low, high, 1), readings.losses(result)
    bars, reached = [tag("rect.kept", width=plots.percent(scale.share(score)), height=14)], score
    for kind, lost in losses.items():
        start, length = plots.percent(scale.share(reached)), plots.percent(scale.share(low + lost))
        bars.append(tag(f"rect.series-{KINDS.index(kind)}", x=start, width=length, height=14))
        reached += lost
    ticks = (tag("text.x", label, x=plots.percent(share), y=32) for label, share in scale.ticks().items())
    parts = plots.key(
        (KINDS.index(kind), (kind, tag("b", f"\N{MINUS SIGN}{lost:.2f}"))) for kind, lost in losses.items()
    )
    return tag(
        "article.card.explained",
        tag("h2", name),
        tag("p.score", f"{score:.2f}", tag("small", f"of {high:g}")),
        tag("p.note", f"higher is better; {high:g} is no visible damage"),
        tag("svg.gauge", bars, ticks, aria_hidden="true"),
        parts if losses else None,
    )


def _frames(result: Result, worst: WorstFrames, lead: str, column: str) -> Markup:
    frames, values, about = worst.snapshots(), result.column(column), result.settings["metrics"][lead]
    title = text.titled(lead, about)
    captions = [f"{title} {text.number(values[result.frame_numbers.index(maps.frame)], about)}" for maps in frames]
    if result.frame_count == 1:
        return viewer("Picture", "", frames, captions)
    if worst.metric:
        return viewer(
            "Worst frames", f"By {lead}, the worst first, each from another part of the clip.", frames, captions
        )
    return viewer("Frames", f"Evenly spaced, since {lead} is known only when the clip has ended.", frames, captions)


def _values(result: Result, pooled: Mapping[str, Mapping[str, float]]) -> Markup:
    poolings = {key: key.replace("_", " ") for key in next(iter(pooled.values()))}
    if result.frame_count == 1:
        poolings = {"mean": "value"}
    rows = ([name, *(f"{found[key]:z.4f}" for key in poolings)] for name, found in pooled.items())
    return folded("All values", table("All values", ["name", *poolings.values()], rows, "<" + ">" * len(poolings)))


def _settings(result: Result) -> Markup:
    inputs = ([role, facts["name"], text.reading(facts)] for role, facts in result.inputs.items())
    metrics = (
        [name, REGISTRY[name].entry.summary, _listed(about["options"] | {key: about.get(key) for key in _NAMED})]
        for name, about in result.settings["metrics"].items()
    )
    return folded(
        "Inputs and settings",
        table("Inputs", ["input", "name", "read as"], inputs, "<<<", sortable=False),
        table("Metrics", ["metric", "measures", "options"], metrics, "<<<", sortable=False),
        tag("p.note", _listed({key: value for key, value in result.settings.items() if key != "metrics"})),
    )


def _listed(settings: Mapping[str, Any]) -> str:
    return ", ".join(
        f"{key}={value if isinstance(value, str) else json.dumps(value)}"
        for key, value in settings.items()
        if value is not None
    )
