"""The report of an evaluation."""

from pathlib import PurePath

import numpy as np

from fvvqa.evaluation import Evaluation
from fvvqa.report import evaluation_tables
from fvvqa.report.html.page import page, section, warnings
from fvvqa.report.html.scatter import Panel, scatters
from fvvqa.report.html.tables import Figure, table
from fvvqa.report.markup import Markup
from fvvqa.report.sections import Section


def evaluation_page(evaluation: Evaluation) -> str:
    agreement, *others = map(_table, evaluation_tables.sections(evaluation))
    return page(
        "agreement with viewers",
        PurePath(evaluation.inputs["scores"]).name,
        evaluation_tables.notes(evaluation),
        warnings(evaluation.warnings),
        agreement,
        _plots(evaluation),
        others,
    )


def _table(found: Section) -> Markup:
    """Only the rows of metrics sort: a matrix would fall apart."""
    header, *body = found.rows
    rows = (list(map(_cell, header, row)) for row in body)
    title, _, note = found.title.partition(": ")
    sortable = header[0] == "metric"
    return section(title, table(title, header, rows, found.align, sortable=sortable), note=note)


def _cell(heading: str, cell: str) -> str | Figure:
    """A correlation has a bar. Those of ranks are negative for a good metric that falls as the ratings rise."""
    if not heading.endswith(("PLCC", "SRCC", "KRCC")) or cell.startswith("["):
        return cell
    value = float(cell)
    return Figure(cell, value, max(value, 0) if heading.endswith("PLCC") else abs(value))


def _plots(evaluation: Evaluation) -> Markup:
    stimuli, fit = evaluation.stimuli, evaluation.settings["fit"]
    panels = [
        Panel(
            name,
            f"PLCC {found['plcc']:.3f}, SRCC {found['srcc']:.3f}",
            np.array(stimuli["scores"][name]),
            f"{name}, {'higher' if found['higher_is_better'] else 'lower'} is better",
            np.array(stimuli["ratings"]),
            evaluation.inputs["target"],
            None if fit == "none" else evaluation.curves[name],
        )
        for name, found in evaluation.metrics.items()
    ]
    return section(
        "Ratings against scores",
        scatters(panels, stimuli["names"], stimuli["algorithms"] or stimuli["groups"]),
        note="Point at a dot for its name." + f" The line is the {fit} fit." * (fit != "none"),
    )
