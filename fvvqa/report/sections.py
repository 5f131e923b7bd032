"""A titled table, for a terminal, Markdown or LaTeX."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from fvvqa.report import text
from fvvqa.report.printable import printable

_LATEX = {char: f"\\{char}" for char in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # which would be read as an argument of the \\ before it, as would a star
    "]": "{]}",
    "*": "{*}",
}


class Section(NamedTuple):
    title: str
    rows: Sequence[Sequence[str]]  # the header first
    align: str  # < or > for each column


def as_text(sections: Iterable[Section]) -> str:
    return "\n\n".join(
        f"{printable(title)}\n{text.table([list(map(printable, row)) for row in rows], align)}"
        for title, rows, align in sections
    )


def as_markdown(sections: Iterable[Section]) -> str:
    return "\n\n".join(f"{markdown(section.title)}\n\n{markdown_table(section)}" for section in sections) + "\n"


def markdown_table(section: Section) -> str:
    header, *body = ("| " + " | ".join(markdown(cell.strip()) for cell in row) + " |" for row in section.rows)
    return "\n".join([header, "|" + "".join("---|" if side == "<" else "--:|" for side in section.align), *body])


def markdown(words: str) -> str:
    """An underscore inside a word is safe as it is."""
    return re.sub(r"[\\`*<|&$~]|\](?=\()|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", printable(words))


def as_latex(sections: Iterable[Section]) -> str:
    """Floats to `\\input`, which need no package."""
    return "\n".join(map(_latex_table, sections))


def _latex_table(section: Section) -> str:
    header, *body = (" & ".join(map(_latex, row)) + r" \\" for row in section.rows)
    columns = section.align.replace("<", "l").replace(">", "r")
    tabular = [rf"\begin{{tabular}}{{{columns}}}", r"\hline", header, r"\hline", *body, r"\hline", r"\end{tabular}"]
    caption = rf"\caption{{{_latex(section.title)}}}"
    return "\n".join([r"\begin{table}", r"\centering", caption, *tabular, r"\end{table}", ""])


def _latex(words: str) -> str:
    escaped = "".join(_LATEX.get(char, char) for char in printable(words))
    return re.sub(r"(?<![\w-])-(?=\d)", "$-$", escaped)
