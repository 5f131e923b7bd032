"""A batch's result as files, by the ending of their names."""

from collections.abc import Callable, Sequence
from pathlib import Path

from fvvqa.errors import InputError
from fvvqa.media.output import Content, check_ending, check_output, write_whole
from fvvqa.report.html.batch_page import batch_page
from fvvqa.scoring.batch import BatchResult

FORMATS: dict[str, Callable[[BatchResult], Content]] = {
    ".csv": BatchResult.csv_pieces,
    ".json": BatchResult.json_pieces,
    ".html": batch_page,
}


def journal_beside(outputs: Sequence[Path]) -> Path:
    """It goes by the CSV, so that asking for one more format scores nothing again."""
    output = next((path for path in outputs if path.suffix.lower() == ".csv"), outputs[0])
    return Path(f"{output}.journal")


def check_outputs(paths: Sequence[Path], journal: Path, inputs: Sequence[str | None]) -> None:
    for path in paths:
        check_ending(path, FORMATS)
        check_output(path, inputs)
        if path.resolve() == journal.resolve():
            raise InputError(f"{path}: it is the journal too. Choose another name.")
    check_output(journal, inputs)


def write_result(result: BatchResult, paths: Sequence[Path]) -> None:
    write_whole({path: FORMATS[path.suffix.lower()](result) for path in paths})
