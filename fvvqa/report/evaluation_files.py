"""Evaluations as files, by the ending of their names."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path

from fvvqa.errors import InputError, blaming
from fvvqa.evaluation import Evaluation
from fvvqa.media.output import check_output, whole_files
from fvvqa.report import evaluation_tables, scatter
from fvvqa.report.html.evaluation_page import evaluation_page

TEXTS: dict[str, Callable[[Evaluation], str]] = {
    "json": Evaluation.to_json,
    "csv": evaluation_tables.to_csv,
    "md": evaluation_tables.to_markdown,
    "tex": evaluation_tables.to_latex,
    "html": evaluation_page,
}


def check_outputs(paths: Sequence[Path], inputs: Sequence[str | None]) -> None:
    for path in paths:
        with blaming(str(path)):
            if _kind(path) in scatter.UNDATED:
                scatter.check_matplotlib()
            elif _kind(path) not in TEXTS:
                raise InputError(f"an output's name must end in one of .{', .'.join([*TEXTS, *scatter.UNDATED])}.")
        check_output(path, inputs)


def write_evaluation(evaluation: Evaluation, *paths: str | os.PathLike[str]) -> None:
    """Write tables as .json, .csv, .md or .tex, plots as .svg, .pdf or .png, or both as .html: all files or none."""
    files = [Path(path) for path in paths]
    check_outputs(files, [evaluation.inputs["scores"], evaluation.inputs["ratings"]])
    with whole_files() as drafts:
        for file in files:
            kind = _kind(file)
            content = TEXTS[kind](evaluation).encode() if kind in TEXTS else scatter.scatter(evaluation, kind)
            with blaming(str(file)):
                drafts.draft(file).write_bytes(content)


def _kind(path: Path) -> str:
    return path.suffix.lower().removeprefix(".")
