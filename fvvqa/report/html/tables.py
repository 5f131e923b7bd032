"""Tables that the reader can sort."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from fvvqa.report.html.markup import Content, Markup, tag
from fvvqa.report.writers.sections import Best


class Figure(NamedTuple):
    """A cell that sorts by its value, over a bar that is `length` long, from 0 to 1."""

    text: str
    value: float
    length: float


def table(
    label: str, header: Sequence[Content], rows: Iterable[Sequence[str | Figure]], align: str, *, sortable: bool = True
) -> Markup:
    """`align` has < or > for each column. A table wider than the page scrolls, by keyboard too."""
    sides = [".right" * (side == ">") for side in align]
    headings = (
        tag(f"th{side}", tag("button", heading, type="button") if sortable else heading, scope="col")
        for heading, side in zip(header, sides, strict=True)
    )
    body = (tag("tr", (_cell(cell, side) for cell, side in zip(row, sides, strict=True))) for row in rows)
    whole = tag("table", tag("thead", tag("tr", headings)), tag("tbody", body))
    return tag("div.scrolls", whole, role="region", aria_label=label, tabindex=0)


def _cell(cell: str | Figure, side: str) -> Markup:
    if isinstance(cell, Figure):
        return tag(f"td{side}", cell.text, data_value=f"{cell.value:.9g}", data_bar=round(100 * cell.length))
    return tag(f"td{side}{'.best' * isinstance(cell, Best)}", cell)
