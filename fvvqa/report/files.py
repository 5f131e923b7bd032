"""Results as files, by the ending of their names."""

from collections.abc import Callable, Sequence
from pathlib import Path

from fvvqa.errors import InputError, blaming
from fvvqa.media.output import check_output, whole_files
from fvvqa.scoring import Result

FORMATS: dict[str, Callable[[Result], str]] = {".json": Result.to_json, ".csv": Result.to_csv}


def check_outputs(paths: Sequence[Path], inputs: Sequence[str | None]) -> None:
    for path in paths:
        if path.suffix.lower() not in FORMATS:
            raise InputError(f"{path}: an output's name must end in {' or '.join(FORMATS)}.")
        check_output(path, inputs)


def write_result(result: Result, paths: Sequence[Path]) -> None:
    """Write all of the files or none."""
    with whole_files() as drafts:
        for path in paths:
            with blaming(str(path)):
                drafts.draft(path).write_text(FORMATS[path.suffix.lower()](result), encoding="utf-8")
