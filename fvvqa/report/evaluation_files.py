"""Evaluations as files, by the ending of their names."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path

from fvvqa.evaluation import Evaluation
from fvvqa.media.output import Content, check_ending, check_output, write_whole
from fvvqa.report import evaluation_plot, evaluation_tables, plotting
from fvvqa.report.html.evaluation_page import evaluation_page

TEXTS: dict[str, Callable[[Evaluation], str]] = {
    ".json": Evaluation.to_json,
    ".csv": evaluation_tables.to_csv,
    ".md": evaluation_tables.to_markdown,
    ".tex": evaluation_tables.to_latex,
    ".html": evaluation_page,
}


def check_outputs(paths: Sequence[Path], inputs: Sequence[str | None]) -> None:
    for path in paths:
        if check_ending(path, (*TEXTS, *plotting.ENDINGS)) not in TEXTS:
            plotting.check_matplotlib(path)
        check_output(path, inputs)


def write_evaluation(evaluation: Evaluation, *paths: str | os.PathLike[str]) -> None:
    """Write tables as .json, .csv, .md or .tex, plots as .svg, .pdf or .png, or both as .html: all files or none."""
    files = [Path(path) for path in paths]
    check_outputs(files, [evaluation.inputs["scores"], evaluation.inputs["ratings"]])
    write_whole({file: _content(evaluation, file.suffix.lower()) for file in files})


def _content(evaluation: Evaluation, ending: str) -> Content:
    return TEXTS[ending](evaluation) if ending in TEXTS else evaluation_plot.render(evaluation, ending)
