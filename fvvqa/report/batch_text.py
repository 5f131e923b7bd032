"""A batch's result as plain text for a terminal."""

from collections import Counter
from collections.abc import Iterator
from statistics import fmean

from fvvqa.report.text import direction, number, table
from fvvqa.scoring.batch import BatchItem, BatchResult
from fvvqa.tables.header import plain

_ERRORS_SHOWN = 10


def summary(result: BatchResult) -> str:
    """Each metric over the items that have it, then what became of the items."""
    rows = [["", "items", "mean", "min", "max", "", ""]]
    for name, about in result.metrics.items():
        if scores := [item.scores[name] for item in result.each_item() if name in item.scores]:
            figures = (number(pool(scores), about) for pool in (fmean, min, max))
            rows.append([name, str(len(scores)), *figures, about["unit"], direction(about)])
    total, failed = sum(1 for _ in result.each_item()), len(result.failed)
    counts = {"scored": total - failed - result.resumed, "from the journal": result.resumed, "failed": failed}
    tally = f"{total} item{'s' * (total > 1)}: " + ", ".join(f"{n} {fate}" for fate, n in counts.items() if n)
    return f"{table(rows, '<>>>><<')}\n\n{tally}" if len(rows) > 1 else tally


def warnings(result: BatchResult) -> Iterator[str]:
    """Each one once, with the items that gave it."""
    yield from result.warnings
    firsts: dict[str, BatchItem] = {}
    counts: Counter[str] = Counter()
    for item in result.each_item():
        counts.update(item.warnings)
        firsts |= {warning: item for warning in item.warnings if warning not in firsts}
    for warning, first in firsts.items():
        others = counts[warning] - 1
        yield f"{name_of(first)} and {others} more: {warning}" if others else _named(first, warning)


def errors(result: BatchResult) -> Iterator[str]:
    failed = result.failed
    yield from (_named(item, str(item.error)) for item in failed[:_ERRORS_SHOWN])
    if len(failed) > _ERRORS_SHOWN:
        yield f"{len(failed) - _ERRORS_SHOWN} more failed. The output has each one's message under 'error'."


def name_of(item: BatchItem) -> str:
    """The cell under `distorted`, however the manifest spells that."""
    return item.cells[min((column for column in item.cells if plain(column).startswith("distorted")), key=len)]


def _named(item: BatchItem, message: str) -> str:
    return message if name_of(item) in message else f"{name_of(item)}: {message}"
