"""A batch's result as plain text for a terminal."""

from collections.abc import Iterator
from statistics import fmean

from fvvqa.report.batch.groups import unequal_failures
from fvvqa.report.writers.readings import blind_spot
from fvvqa.report.writers.text import legend, number, table
from fvvqa.scoring.batch import BatchResult
from fvvqa.scoring.batch.result import named

_ERRORS_SHOWN = 10


def summary(result: BatchResult) -> str:
    """Each metric over the items that have it, then what became of the items."""
    rows = [["", "items", "mean", "min", "max", "", ""]]
    for name, about in result.metrics.items():
        if scores := [item.scores[name] for item in result.each_item() if name in item.scores]:
            figures = (number(pool(scores), about) for pool in (fmean, min, max))
            rows.append([name, str(len(scores)), *figures, about["unit"], legend(name, about)])
    total, failed = sum(1 for _ in result.each_item()), len(result.failed)
    counts = {"scored": total - failed - result.resumed, "from the journal": result.resumed, "failed": failed}
    tally = f"{total} item{'s' * (total > 1)}: " + ", ".join(f"{n} {fate}" for fate, n in counts.items() if n)
    caveat = "\n".join(filter(None, [blind_spot(result.metrics), tally, unequal_failures(result)]))
    return f"{table(rows, '<>>>><<')}\n\n{caveat}" if len(rows) > 1 else tally


def warnings(result: BatchResult) -> list[str]:
    return [*result.warnings, *result.item_warnings()]


def errors(result: BatchResult) -> Iterator[str]:
    failed = result.failed
    yield from (named(result.name_of(item), str(item.error)) for item in failed[:_ERRORS_SHOWN])
    if len(failed) > _ERRORS_SHOWN:
        yield f"{len(failed) - _ERRORS_SHOWN} more failed. The output has each one's message under 'error'."
