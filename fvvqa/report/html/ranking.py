"""Several items' scores in one table."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from fvvqa.report.html.markup import Content, Markup, tag
from fvvqa.report.html.tables import Figure, table
from fvvqa.report.writers import readings, text

Metrics = Mapping[str, Mapping[str, Any]]  # as in `Result.settings`
BARS = "Bars start at 0, or at the foot of a metric's scale. Choose a heading to sort."


class Row(NamedTuple):
    label: str
    scores: Mapping[str, float]
    others: Sequence[str] = ()


def best_first(rows: Sequence[Row], metrics: Metrics) -> list[Row]:
    """By the leading metric. Rows without it come last."""
    lead = readings.lead(metrics)
    sign = -1 if metrics[lead]["higher_is_better"] else 1
    return sorted(rows, key=lambda row: (lead not in row.scores, sign * row.scores.get(lead, 0)))


def ranking_table(heading: str, rows: Sequence[Row], metrics: Metrics, others: Sequence[str] = ()) -> Markup:
    """The best first. A score's bar is in proportion to it, and fills the cell for its column's greatest."""
    rows, names = best_first(rows, metrics), dict.fromkeys([readings.lead(metrics), *metrics])
    columns = [_column([row.scores.get(name) for row in rows], metrics[name]) for name in names]
    header: list[Content] = [heading, *((name, tag("small", _hint(name, metrics[name]))) for name in names), *others]
    body = ([row.label, *scores, *row.others] for row, *scores in zip(rows, *columns, strict=True))
    return table(f"Scores by {heading}", header, body, "<" + ">" * len(names) + "<" * len(others))


def _column(scores: Sequence[float | None], about: Mapping[str, Any]) -> list[str | Figure]:
    known = [score for score in scores if score is not None] or [0]
    zero = min(max(about["range"][0] or 0, 0), *known)  # 1 on a scale of 1 to 5
    span = max(known) - zero or 1
    return [
        "" if score is None else Figure(text.number(score, about), score, (score - zero) / span) for score in scores
    ]


def _hint(name: str, about: Mapping[str, Any]) -> str:
    direction = "higher is better" if about["higher_is_better"] else "lower is better"
    return ", ".join(filter(None, [text.variant(name, about), about["unit"], direction]))
