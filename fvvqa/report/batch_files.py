"""A batch's result as files, by the ending of their names."""

from collections.abc import Callable, Sequence
from pathlib import Path

from fvvqa.errors import InputError, blaming
from fvvqa.media.output import check_output, whole_files
from fvvqa.report.html.batch_page import batch_page
from fvvqa.scoring.batch import BatchResult

FORMATS: dict[str, Callable[[BatchResult], str]] = {
    ".csv": BatchResult.to_csv,
    ".json": BatchResult.to_json,
    ".html": batch_page,
}


def journal_beside(outputs: Sequence[Path]) -> Path:
    """It goes by the CSV, so that asking for one more format scores nothing again."""
    output = next((path for path in outputs if path.suffix.lower() == ".csv"), outputs[0])
    return Path(f"{output}.journal")


def check_outputs(paths: Sequence[Path], journal: Path, inputs: Sequence[str | None]) -> None:
    for path in paths:
        if path.suffix.lower() not in FORMATS:
            raise InputError(f"{path}: an output's name must end in {' or '.join(FORMATS)}.")
        check_output(path, inputs)
        if path.resolve() == journal.resolve():
            raise InputError(f"{path}: it is the journal too. Choose another name.")
    check_output(journal, inputs)


def write_result(result: BatchResult, paths: Sequence[Path]) -> None:
    """Write all of the files or none."""
    with whole_files() as drafts:
        for path in paths:
            with blaming(str(path)):
                drafts.draft(path).write_text(FORMATS[path.suffix.lower()](result), encoding="utf-8")
