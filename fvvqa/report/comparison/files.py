"""A comparison as files, by the ending of their names."""

from collections.abc import Sequence

from fvvqa.comparison import Comparison
from fvvqa.report.bounds import Verdict
from fvvqa.report.comparison import tables
from fvvqa.report.comparison.page import comparison_page
from fvvqa.report.writers.formats import Formats


def formats(verdicts: Sequence[Verdict] = (), threads: int | None = None) -> Formats[Comparison]:
    """`threads` make the report's pictures."""
    return Formats(
        {
            ".html": lambda comparison: comparison_page(comparison, verdicts, threads),
            ".tex": tables.to_latex,
            ".md": tables.to_markdown,
            ".csv": tables.to_csv,
            ".json": Comparison.to_json,
        }
    )
