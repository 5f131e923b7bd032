"""The table of docs/metrics/agreement.md, and the page with it put in place."""

import re
from pathlib import Path
from typing import Any

from fvvqa.errors import InputError, blaming
from fvvqa.evaluation.accuracy import Accuracy
from fvvqa.media.io.output import write_whole
from fvvqa.report.evaluation.tables import figure
from fvvqa.report.writers.sections import Section, as_text, markdown, markdown_table

BEGIN, END = "<!-- fvvqa accuracy: begin -->", "<!-- fvvqa accuracy: end -->"
_TABLE = re.compile(f"(?<={BEGIN}).*?(?={END})".encode(), re.DOTALL)
_MARK = "†"
_PUBLISHED = ("plcc", "rmse", "srcc")


def to_text(accuracy: Accuracy) -> str:
    return "\n".join([as_text([_section(accuracy)]), "", *_legend(accuracy)])


def to_markdown(accuracy: Accuracy) -> str:
    section, legend = _section(accuracy), "\n".join(f"- {markdown(line)}" for line in _legend(accuracy))
    return f"{markdown(section.title)}\n\n{markdown_table(section)}\n\n{legend}\n"


def read_page(path: Path) -> bytes:
    with blaming(str(path)):
        if not _TABLE.search(page := path.read_bytes()):
            raise InputError(f"it has no place for the table. Add the lines {BEGIN} and {END}.")
    return page


def update_page(accuracy: Accuracy, path: Path) -> None:
    """Replace what stands between the two marks, and nothing else."""
    page = _TABLE.sub(lambda _: f"\n{to_markdown(accuracy)}".encode(), read_page(path), count=1)
    write_whole({path: page})


def _section(accuracy: Accuracy) -> Section:
    within = [f"SRCC in a {accuracy.group}"] if accuracy.group else []
    header = ["metric", "PLCC", "RMSE", "fitted SRCC", "published", "logistic PLCC", "SRCC", "95% interval", *within]
    rows = [_row(name, found) for name, found in accuracy.metrics.items()]
    return Section(f"{accuracy.n} pictures against {accuracy.target}:", [header, *rows], "<" + ">" * (len(header) - 1))


def _row(name: str, found: dict[str, Any]) -> list[str]:
    published = found["published"]
    return [
        name + ("" if found["held_out"] else f" {_MARK}"),
        figure(found["plcc"], 3) + (" " if found["monotonic"] else "~"),
        *(figure(found[key], 3) for key in ("rmse", "srcc_fitted")),
        " / ".join(figure(published[key], 3) for key in _PUBLISHED) if published else "-",
        *(figure(found[key], 3) for key in ("plcc_logistic", "srcc")),
        " to ".join(figure(end, 2) for end in found["srcc_interval"]),
        *([figure(found["srcc_within"], 3)] if "srcc_within" in found else []),
    ]


def _legend(accuracy: Accuracy) -> list[str]:
    lines = [
        "PLCC, RMSE and fitted SRCC follow a cubic fit; ~ marks one that is not monotonic, and so flatters.",
        "Published: the same three, on all 84 IRCCyN/IVC DIBR images, by each paper's own protocol. They are for "
        "orientation: this table has other pictures, no splits, and the tuned variants.",
        "SRCC is of the raw scores, and negative where lower is better."
        + (f" The last column is its mean within one {accuracy.group}." if accuracy.group else ""),
    ]
    if not all(found["held_out"] for found in accuracy.metrics.values()):
        lines.append(f"{_MARK} Fitted or tuned on IRCCyN/IVC DIBR images: on those, its figures are not held out.")
    return lines
