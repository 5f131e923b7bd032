"""A titled table, for a terminal, Markdown or LaTeX."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from fvvqa.errors import printable
from fvvqa.report.writers import text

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
    "±": r"$\pm$",
    "↑": r"$\uparrow$",
    "↓": r"$\downarrow$",
}


class Best(str):
    """A cell that is marked as the best of its column."""


class Section(NamedTuple):
    title: str
    rows: Sequence[Sequence[str]]  # the header first
    align: str  # < or > for each column


def as_text(sections: Iterable[Section]) -> str:
    return "\n\n".join(f"{printable(title)}\n{text.table(_starred(rows), align)}" for title, rows, align in sections)


def _starred(rows: Sequence[Sequence[str]]) -> list[tuple[str, ...]]:
    """The other cells of a column with a star are padded, so that the digits stay aligned."""
    columns = []
    for column in zip(*rows, strict=True):
        padding = " " * any(isinstance(cell, Best) for cell in column)
        columns.append([printable(cell) + ("*" if isinstance(cell, Best) else padding) for cell in column])
    return list(zip(*columns, strict=True))


def as_markdown(sections: Iterable[Section], notes: Iterable[str], warnings: Iterable[str]) -> str:
    tables = "".join(f"{markdown(section.title)}\n\n{markdown_table(section)}\n\n" for section in sections)
    return tables + "".join(f"- {markdown(line)}\n" for line in [*notes, *(f"Warning: {each}" for each in warnings)])


def markdown_table(section: Section) -> str:
    header, *body = ("| " + " | ".join(map(_markdown_cell, row)) + " |" for row in section.rows)
    return "\n".join([header, "|" + "".join("---|" if side == "<" else "--:|" for side in section.align), *body])


def _markdown_cell(cell: str) -> str:
    return f"**{markdown(cell)}**" if isinstance(cell, Best) else markdown(cell.strip())


def markdown(words: str) -> str:
    """An underscore inside a word is safe as it is."""
    return re.sub(r"[\\`*<|&$~]|\](?=\()|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", printable(words))


def as_latex(sections: Iterable[Section], notes: Iterable[str], warnings: Iterable[str]) -> str:
    """Floats to `\\input`, which need no package."""
    comments = "".join(f"% {printable(line)}\n" for line in [*notes, *(f"Warning: {each}" for each in warnings)])
    return comments + "\n" + "\n".join(map(_latex_table, sections))


def _latex_table(section: Section) -> str:
    header, *body = (" & ".join(map(_latex, row)) + r" \\" for row in section.rows)
    columns = section.align.replace("<", "l").replace(">", "r")
    tabular = [rf"\begin{{tabular}}{{{columns}}}", r"\hline", header, r"\hline", *body, r"\hline", r"\end{tabular}"]
    caption = rf"\caption{{{_latex(section.title)}}}"
    return "\n".join([r"\begin{table}", r"\centering", caption, *tabular, r"\end{table}", ""])


def _latex(words: str) -> str:
    escaped = "".join(_LATEX.get(char, char) for char in printable(words))
    signed = re.sub(r"(?<![\w-])-(?=\d)", "$-$", escaped)
    return rf"\textbf{{{signed}}}" if isinstance(words, Best) else signed
