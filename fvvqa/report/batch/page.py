"""The report of a batch."""

from collections import defaultdict
from collections.abc import Sequence
from heapq import nsmallest
from pathlib import PurePath
from statistics import fmean

import numpy as np

from fvvqa.report.batch import text as batch_text
from fvvqa.report.batch.groups import grouping, unequal_failures
from fvvqa.report.html.markup import Content, Markup
from fvvqa.report.html.page import page, section, shortened, warnings
from fvvqa.report.html.ranking import BARS, Metrics, Row, best_first, ranking_table
from fvvqa.report.html.scatter import Panel, scatters
from fvvqa.report.html.tables import table
from fvvqa.report.maps.gallery import Pane, View, gallery
from fvvqa.report.writers import readings, text
from fvvqa.scoring.batch import BatchItem, BatchResult

MOST_CELLS, MOST_FAILURES = 20_000, 200
WORST_SHOWN, _MOST_BYTES = 6, 3_000_000  # items with pictures


def batch_page(result: BatchResult, threads: int | None = None) -> str:
    scored, failed = [item for item in result.items if item.scores], result.failed
    total = len(result.items)
    return page(
        "batch report",
        f"{total:,} item{'s' * (total != 1)}",
        [f"{len(scored):,} scored", f"{len(failed):,} failed"],
        warnings(batch_text.warnings(result), most=5),
        _failures(result, failed) if failed else None,
        _scored(result, scored, threads) if scored else None,
    )


def _failures(result: BatchResult, failed: Sequence[BatchItem]) -> Markup:
    rows = ([shortened(result.name_of(item)), str(item.error)] for item in failed[:MOST_FAILURES])
    note = f"The first {MOST_FAILURES}. The CSV has them all." if len(failed) > MOST_FAILURES else ""
    return section("Failed", table("Failed items", ["item", "error"], rows, "<<"), note=note, id="failed")


def _scored(result: BatchResult, items: Sequence[BatchItem], threads: int | None) -> Content:
    metrics = {name: about for name, about in result.metrics.items() if any(name in item.scores for item in items)}
    others = [column for column in result.columns if column != result.column_of("distorted")]
    rows = [
        Row(
            shortened(result.name_of(item)),
            item.scores,
            [shortened(item.cells[column]) for column in others],
        )
        for item in items
    ]
    rows = best_first(rows, metrics)
    by = grouping(result)
    groups = [row.others[others.index(by)] for row in rows] if by else []
    return (
        _means(result, by, metrics) if by else None,
        _worst(result, metrics, threads),
        _plots(rows, metrics, groups),
        _items(rows, metrics, others),
    )


def _means(result: BatchResult, column: str, metrics: Metrics) -> Markup:
    groups: dict[str, list[BatchItem]] = defaultdict(list)
    for item in result.items:
        groups[item.cells[column]].append(item)
    means, headings = [], ["items", "failed"] if result.failed else ["items"]
    for group, members in groups.items():
        found = {name: [item.scores[name] for item in members if name in item.scores] for name in metrics}
        scored = sum(bool(item.scores) for item in members)
        counts = [str(scored), str(len(members) - scored)][: len(headings)]
        means.append(Row(shortened(group), {name: fmean(each) for name, each in found.items() if each}, counts))
    caveat = unequal_failures(result)
    shown = ranking_table(column, means, metrics, headings)
    return section(f"Mean by {column}", warnings([caveat] if caveat else []), shown, id="means")


def _worst(result: BatchResult, metrics: Metrics, threads: int | None) -> Markup | None:
    lead = readings.lead(metrics)
    scores = {row: item.scores[lead] for row, item in enumerate(result.items) if lead in item.scores}
    sign, views = 1 if metrics[lead]["higher_is_better"] else -1, []
    for row in nsmallest(WORST_SHOWN, scores, key=lambda row: sign * scores[row]):
        name, score = result.name_of(result.items[row]), f"{lead} {text.number(scores[row], metrics[lead])}"
        views.append(View(PurePath(name).name, score, [Pane(name, score, row)]))
    return gallery("Worst items", f"By {lead}, the worst first.", result, views, lead, _MOST_BYTES, threads)


def _items(rows: Sequence[Row], metrics: Metrics, others: Sequence[str]) -> Markup:
    half, lead = max(MOST_CELLS // (1 + len(metrics) + len(others)) // 2, 1), readings.lead(metrics)
    note = f"All {len(rows):,} by {lead}, the best first. {BARS}"
    if len(rows) > 2 * half:
        rows = [*rows[:half], *rows[-half:]]
        note = f"The best {half:,} and the worst {half:,} by {lead}. The CSV has them all."
    return section("Items", ranking_table("distorted", rows, metrics, others), note=note, id="items")


def _plots(rows: Sequence[Row], metrics: Metrics, groups: Sequence[str]) -> Markup | None:
    lead = readings.lead(metrics)
    scores = {name: np.array([row.scores.get(name, np.nan) for row in rows]) for name in metrics}
    if (ranked := int(np.isfinite(scores[lead]).sum())) < 2:
        return None
    panels = [Panel(lead, text.legend(lead, metrics[lead]), np.arange(1, len(rows) + 1), "rank", scores[lead])]
    panels += [
        Panel(name, text.legend(name, about), scores[lead], lead, scores[name])
        for name, about in metrics.items()
        if name != lead and np.isfinite(scores[name][:ranked]).any()
    ]
    note = f"The spread of {lead}, and where the other metrics disagree with it. Point at a dot for its name."
    return section("Plots", scatters(panels, [row.label for row in rows], groups), note=note)
