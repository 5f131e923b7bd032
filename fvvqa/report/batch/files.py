"""A batch's result as files, by the ending of their names."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from fvvqa.errors import InputError
from fvvqa.media.io.output import check_output
from fvvqa.report.batch.page import batch_page
from fvvqa.report.writers.formats import Formats
from fvvqa.scoring.batch import BatchResult


def formats(threads: int | None = None) -> Formats[BatchResult]:
    """`threads` make the report's pictures."""
    page = partial(batch_page, threads=threads)
    return Formats({".csv": BatchResult.csv_pieces, ".json": BatchResult.json_pieces, ".html": page})


def journal_beside(outputs: Sequence[Path]) -> Path:
    """It goes by the CSV, so that asking for one more format scores nothing again."""
    output = next((path for path in outputs if path.suffix.lower() == ".csv"), outputs[0])
    return Path(f"{output}.journal")


def check_journal(journal: Path, outputs: Sequence[Path], inputs: Sequence[str | None]) -> None:
    for path in outputs:
        if path.resolve() == journal.resolve():
            raise InputError(f"{path}: it is the journal too. Choose another name.")
    check_output(journal, inputs)
