"""Evaluations as files, by the ending of their names."""

import os
from pathlib import Path

from fvvqa.evaluation import Evaluation
from fvvqa.report.evaluation import plot, tables
from fvvqa.report.evaluation.page import evaluation_page
from fvvqa.report.writers.formats import Formats

FORMATS = Formats[Evaluation](
    {
        ".json": Evaluation.to_json,
        ".csv": tables.to_csv,
        ".md": tables.to_markdown,
        ".tex": tables.to_latex,
        ".html": evaluation_page,
    },
    plot.render,
)


def write_evaluation(evaluation: Evaluation, *paths: str | os.PathLike[str]) -> None:
    """Write tables as .json, .csv, .md or .tex, plots as .svg, .pdf or .png, or both as .html: all files or none."""
    files = [Path(path) for path in paths]
    FORMATS.check(files, [evaluation.inputs["scores"], evaluation.inputs["ratings"]])
    FORMATS.write(evaluation, files)
