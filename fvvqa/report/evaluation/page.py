"""The report of an evaluation."""

from pathlib import PurePath

import numpy as np

from fvvqa.evaluation import Evaluation
from fvvqa.report.evaluation import tables as evaluation_tables
from fvvqa.report.html.markup import Markup, tag
from fvvqa.report.html.page import page, section, warnings
from fvvqa.report.html.scatter import Panel, scatters
from fvvqa.report.html.tables import Figure, table
from fvvqa.report.writers.sections import Section


def evaluation_page(evaluation: Evaluation) -> str:
    ranked = sorted(evaluation.metrics, key=lambda name: -evaluation.metrics[name]["plcc"])
    agreement, *others = (_table(found, ranked) for found in evaluation_tables.sections(evaluation))
    return page(
        "agreement with viewers",
        PurePath(evaluation.inputs["scores"]).name,
        evaluation_tables.notes(evaluation),
        _verdict(evaluation, ranked),
        warnings(evaluation.warnings),
        agreement,
        _plots(evaluation),
        others,
    )


def _verdict(evaluation: Evaluation, ranked: list[str]) -> Markup:
    best, *others = ranked
    found = evaluation.metrics[best]
    low, high = found["intervals"]["plcc"]
    agrees = "agrees best with the viewers" if others else "against the viewers"
    words = (
        f"{best} {agrees}: PLCC {found['plcc']:.3f} (95% interval {low:.3f} to {high:.3f}), SRCC {found['srcc']:.3f}."
    )
    if others and (test := evaluation.significance.get("f_test")):
        beaten = [name for name in others if test["verdict"][best][name] > 0]
        if beaten:
            words += f" By the F-test at the 5% level it is better than {', '.join(beaten)}."
        if close := [name for name in others if name not in beaten]:
            words += f" The F-test does not show it to be better than {', '.join(close)}."
    return tag("ul.verdicts", tag("li", tag("b", "Verdict "), words))


def _table(found: Section, ranked: list[str]) -> Markup:
    """Only the rows of metrics sort, and start with the best: a matrix would fall apart."""
    header, *body = found.rows
    title, _, note = found.title.partition(": ")
    sortable = header[0] == "metric"
    body = sorted(body, key=lambda row: ranked.index(row[0])) if sortable else body
    rows = (list(map(_cell, header, row)) for row in body)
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
