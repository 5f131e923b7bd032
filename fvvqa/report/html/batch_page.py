"""The report of a batch."""

from collections.abc import Sequence
from statistics import fmean

import numpy as np

from fvvqa.report import batch_text, readings, text
from fvvqa.report.html.comparison import Metrics, Row, best_first, comparison
from fvvqa.report.html.page import page, section, shortened, warnings
from fvvqa.report.html.scatter import Panel, scatters
from fvvqa.report.html.tables import table
from fvvqa.report.markup import Content, Markup
from fvvqa.scoring.batch import BatchItem, BatchResult
from fvvqa.tables.header import plain

MOST_CELLS, MOST_FAILURES = 20_000, 200

_GROUPINGS = "algorithm", "method", "renderer", "codec", "scene"  # the first of these that the manifest has
_MOST_GROUPS = 50


def batch_page(result: BatchResult) -> str:
    scored, failed = [item for item in result.items if item.scores], result.failed
    total = len(result.items)
    return page(
        "batch report",
        f"{total:,} item{'s' * (total != 1)}",
        [f"{len(scored):,} scored", f"{len(failed):,} failed"],
        warnings(list(batch_text.warnings(result)), most=5),
        _failures(failed) if failed else None,
        _scored(result, scored) if scored else None,
    )


def _failures(failed: Sequence[BatchItem]) -> Markup:
    rows = ([shortened(batch_text.name_of(item)), str(item.error)] for item in failed[:MOST_FAILURES])
    note = f"The first {MOST_FAILURES}. The CSV has them all." if len(failed) > MOST_FAILURES else ""
    return section("Failed", table("Failed items", ["item", "error"], rows, "<<"), note=note, id="failed")


def _scored(result: BatchResult, items: Sequence[BatchItem]) -> Content:
    metrics = {name: about for name, about in result.metrics.items() if any(name in item.scores for item in items)}
    others = [column for column in result.columns if not plain(column).startswith("distorted")]
    rows = [
        Row(shortened(batch_text.name_of(item)), item.scores, [shortened(item.cells[column]) for column in others])
        for item in items
    ]
    rows = best_first(rows, metrics)
    grouping = _grouping(others, rows)
    groups = [row.others[others.index(grouping)] for row in rows] if grouping else []
    return (
        _means(grouping, groups, rows, metrics) if grouping else None,
        _plots(rows, metrics, groups),
        _items(rows, metrics, others),
    )


def _grouping(columns: Sequence[str], rows: Sequence[Row]) -> str | None:
    sizes = {column: len({row.others[k] for row in rows}) for k, column in enumerate(columns)}
    usable = {plain(column): column for column, size in sizes.items() if 1 < size <= _MOST_GROUPS}
    return next((usable[name] for name in _GROUPINGS if name in usable), None)


def _means(grouping: str, groups: Sequence[str], rows: Sequence[Row], metrics: Metrics) -> Markup:
    means = []
    for group in dict.fromkeys(groups):
        members = [row.scores for row, own in zip(rows, groups, strict=True) if own == group]
        found = {name: [scores[name] for scores in members if name in scores] for name in metrics}
        means.append(Row(group, {name: fmean(each) for name, each in found.items() if each}, [str(len(members))]))
    return section(f"Mean by {grouping}", comparison(grouping, means, metrics, ["items"]), id="means")


def _items(rows: Sequence[Row], metrics: Metrics, others: Sequence[str]) -> Markup:
    half, lead = max(MOST_CELLS // (1 + len(metrics) + len(others)) // 2, 1), readings.lead(metrics)
    note = f"All {len(rows):,} by {lead}, the best first. A longer bar is better. Choose a heading to sort."
    if len(rows) > 2 * half:
        rows = [*rows[:half], *rows[-half:]]
        note = f"The best {half:,} and the worst {half:,} by {lead}. The CSV has them all."
    return section("Items", comparison("distorted", rows, metrics, others), note=note, id="items")


def _plots(rows: Sequence[Row], metrics: Metrics, groups: Sequence[str]) -> Markup | None:
    lead = readings.lead(metrics)
    scores = {name: np.array([row.scores.get(name, np.nan) for row in rows]) for name in metrics}
    if (ranked := int(np.isfinite(scores[lead]).sum())) < 2:
        return None
    panels = [Panel(lead, text.direction(metrics[lead]), np.arange(1, len(rows) + 1), "rank", scores[lead])]
    panels += [
        Panel(name, text.direction(about), scores[lead], lead, scores[name])
        for name, about in metrics.items()
        if name != lead and np.isfinite(scores[name][:ranked]).any()
    ]
    note = f"The spread of {lead}, and where the other metrics disagree with it. Point at a dot for its name."
    return section("Plots", scatters(panels, [row.label for row in rows], groups), note=note)
