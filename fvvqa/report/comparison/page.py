"""The report of a comparison."""

from collections.abc import Sequence

from fvvqa.comparison import Comparison
from fvvqa.report.bounds import Verdict
from fvvqa.report.comparison import tables
from fvvqa.report.comparison.curves import rate_curves
from fvvqa.report.comparison.views import differing_views
from fvvqa.report.html.markup import Markup, tag
from fvvqa.report.html.page import choices, page, section, verdict_list, warnings
from fvvqa.report.html.tables import table
from fvvqa.report.writers.sections import Section

_MOST_SCENES_ACROSS = 40


def comparison_page(comparison: Comparison, verdicts: Sequence[Verdict] = (), threads: int | None = None) -> str:
    made, baseline = tables.Tables(comparison), comparison.settings["baseline"]
    methods, scenes = len(comparison.scenes), len(comparison.views)
    return page(
        "comparison",
        f"{methods} method{'s' * (methods > 1)} on {scenes} scene{'s' * (scenes > 1)}",
        [f"Baseline: {baseline}.", *tables.notes(comparison)],
        verdict_list(verdicts),
        warnings([*comparison.errors[:3], *comparison.warnings], most=8),
        (_summary(found, id) for found, id in zip(made.summary(), ("overall", "differences"), strict=False)),
        _by_scene(list(made.by_scene(_MOST_SCENES_ACROSS))),
        rate_curves(comparison) if comparison.curves else None,
        differing_views(comparison, made, threads),
    )


def _summary(found: Section, id: str) -> Markup:
    title, _, note = found.title.partition(": ")
    return section(title, _table(found), note=note, id=id)


def _by_scene(found: Sequence[Section]) -> Markup | None:
    if not found:
        return None
    faces = {str(k): each.title.replace(" by scene", "") for k, each in enumerate(found)}
    shown = (tag("div", _table(each), data_table=str(k), hidden=k > 0) for k, each in enumerate(found))
    buttons = choices("table", "Table", faces, "0") if len(found) > 1 else None
    return section("By scene", buttons, shown, note="" if buttons else faces["0"], id="scenes")


def _table(found: Section) -> Markup:
    return table(found.title, found.rows[0], found.rows[1:], found.align)
