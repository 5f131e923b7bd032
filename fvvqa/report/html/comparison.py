"""Several items' scores in one table."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from fvvqa.report import readings, text
from fvvqa.report.html.tables import Figure, table
from fvvqa.report.markup import Content, Markup, tag

Metrics = Mapping[str, Mapping[str, Any]]  # as in `Result.settings`


class Row(NamedTuple):
    label: str
    scores: Mapping[str, float]
    others: Sequence[str] = ()


def best_first(rows: Sequence[Row], metrics: Metrics) -> list[Row]:
    """By the leading metric. Rows without it come last."""
    lead = readings.lead(metrics)
    sign = -1 if metrics[lead]["higher_is_better"] else 1
    return sorted(rows, key=lambda row: (lead not in row.scores, sign * row.scores.get(lead, 0)))


def comparison(heading: str, rows: Sequence[Row], metrics: Metrics, others: Sequence[str] = ()) -> Markup:
    """The best first. A score's bar runs from nothing for its column's worst to the whole cell for the best."""
    rows, names = best_first(rows, metrics), dict.fromkeys([readings.lead(metrics), *metrics])
    columns = [_column([row.scores.get(name) for row in rows], metrics[name]) for name in names]
    header: list[Content] = [heading, *((name, tag("small", _hint(metrics[name]))) for name in names), *others]
    body = ([row.label, *scores, *row.others] for row, *scores in zip(rows, *columns, strict=True))
    return table(f"Scores by {heading}", header, body, "<" + ">" * len(names) + "<" * len(others))


def _column(scores: Sequence[float | None], about: Mapping[str, Any]) -> list[str | Figure]:
    known = sorted((score for score in scores if score is not None), reverse=not about["higher_is_better"])
    worst, best = (known[0], known[-1]) if known else (0, 0)
    return [
        "" if score is None else Figure(text.number(score, about), score, (score - worst) / (best - worst or 1))
        for score in scores
    ]


def _hint(about: Mapping[str, Any]) -> str:
    return ", ".join(
        filter(None, [about["unit"], "higher is better" if about["higher_is_better"] else "lower is better"])
    )
