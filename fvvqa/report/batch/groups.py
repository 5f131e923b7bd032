"""The methods or scenes of a batch, and whether their means may be compared."""

from collections import Counter, defaultdict

from fvvqa.errors import printable
from fvvqa.scoring.batch import BatchResult
from fvvqa.tables.header import plain

_GROUPINGS = "algorithm", "method", "renderer", "codec", "scene"  # the first of these that the manifest has
_MOST_GROUPS, _MOST_NAMED = 50, 5


def grouping(result: BatchResult) -> str | None:
    """The column by which means are given."""
    columns = {plain(column): column for column in result.columns}
    named = (columns[name] for name in _GROUPINGS if name in columns)
    return next((c for c in named if 1 < len({item.cells[c] for item in result.each_item()}) <= _MOST_GROUPS), None)


def unequal_failures(result: BatchResult) -> str:
    """A sentence, unless all groups lost the same items. A method that fails on the hard ones would look better."""
    if not (result.failed and (column := grouping(result))):
        return ""
    content = [c for c in result.columns if c == result.column_of("reference") or plain(c) == "scene"]
    lost: dict[str, Counter[object]] = defaultdict(Counter)
    for row, item in enumerate(result.each_item()):
        which = tuple(item.cells[c] for c in content)
        lost[item.cells[column]].update([which if any(which) else row] if item.error else [])
    first, *others = lost.values()
    if all(each == first for each in others):
        return ""
    counts = [f"{each.total()} of {printable(group)}" for group, each in lost.items() if each]
    listed = ", ".join(counts[:_MOST_NAMED]) + ", ..." * (len(counts) > _MOST_NAMED)
    return f"The failed items differ by {column} ({listed}), so the means are not over the same items."
