"""Which of a manifest's columns hold its inputs, under whatever names."""

import mimetypes
import os
import re
import unicodedata
from difflib import get_close_matches
from pathlib import Path

from fvvqa.errors import InputError
from fvvqa.neighbours import NEIGHBOURS
from fvvqa.tables.header import plain
from fvvqa.tables.numerals import is_missing
from fvvqa.tables.table import Table

NAMES = {
    "distorted": (
        *("distorted", "dist", "dis", "degraded", "processed", "render", "rendered", "rendering", "pred"),
        *("predicted", "prediction", "test", "synthesized", "synthesised", "synth", "generated", "output"),
    ),
    "reference": ("reference", "ref", "gt", "groundtruth", "truth", "target", "original", "orig", "pristine"),
    "depth": ("depth",),
    "mask": ("mask",),
}

_FILLER = re.compile(r"^(path|file)|(path|file|name|image|img|picture|video|clip|view|map|dir|folder|s)+$")
_FILE_NAME = re.compile(r"\.[a-z][a-z0-9]{1,3}$|[/\\].*[/\\]|[/\\]$", re.IGNORECASE)
_NEIGHBOUR = re.compile(r"(left|right)?neighbou?rs?(\d*|left|right)")
_PATTERN = re.compile(r"%\d*d|[*?]")


def find_roles(table: Table, folder: Path) -> dict[str, str]:
    """The column of each role that has one. Doubts go to the table's warnings.

    A role's own name always counts. Another name counts only over files, since `ref` may as well head labels.
    """
    distorted = table.find("distorted") or _distorted(table, folder)
    roles = {"distorted": distorted}
    for role in ("reference", "depth", "mask"):
        if column := table.find(role) or _under_another_name(table, role, folder, table.text(distorted)):
            roles[role] = column
    return roles | dict(zip(NEIGHBOURS, _neighbours(table, folder, table.text(distorted)), strict=False))


def resolved(cell: str, folder: Path) -> str:
    """With slashes for backslashes, and accents composed or not as the disk has them."""
    if "://" in cell:
        return cell
    mended = cell.replace("\\", "/")
    spellings = [str(folder / spelling) for spelling in (mended, unicodedata.normalize("NFD", mended), cell)]
    return next(filter(os.path.exists, spellings), spellings[0])


def _distorted(table: Table, folder: Path) -> str:
    named = [column for column in table.columns if _means(column, "distorted")]
    found = [column for column in named if _holds_inputs(table.text(column), folder)]
    found = found or [column for column in named if any(map(_FILE_NAME.search, table.text(column)))]
    if len(found) == 1:
        return found[0]
    if found:
        raise InputError(f"{table.name}: {_either(found)} may hold the views to score. Name one of them 'distorted'.")
    guess = "".join(f" Is {column!r} meant?" for column in table.columns if _resembles(column, "distorted"))
    raise InputError(f"{table.name}: a manifest needs a column 'distorted'. It has: {', '.join(table.columns)}.{guess}")


def _under_another_name(table: Table, role: str, folder: Path, views: list[str]) -> str | None:
    alike = {column: table.text(column) for column in table.columns if _resembles(column, role)}
    inputs = [column for column, cells in alike.items() if _holds_inputs(cells, folder, views)]
    found = [column for column in inputs if _means(column, role)]
    if found and all(alike[column] == alike[found[0]] for column in found):
        return found[0]
    if found:
        table.warnings.append(f"{table.name}: {_either(found)} may be the {role}, so none is read. Name one {role!r}.")
        return None
    for column, cells in alike.items():
        if column in inputs or any(map(_FILE_NAME.search, cells)):
            cause = "" if column in inputs else ", since it does not name files that exist"
            advice = f"If it is the {role}, name it {role!r}."
            table.warnings.append(f"{table.name}: column {column!r} is not read{cause}. {advice}")
    return None


def _neighbours(table: Table, folder: Path, views: list[str]) -> list[str]:
    """A column of cameras' numbers is a label, not an input."""
    named = {column: table.text(column) for column in table.columns if any(map(_NEIGHBOUR.fullmatch, _stems(column)))}
    found = [
        column
        for column, cells in named.items()
        if any(map(_FILE_NAME.search, cells)) or _holds_inputs(cells, folder, views)
    ]
    if len(found) > len(NEIGHBOURS):
        table.warnings.append(f"{table.name}: only the first {len(NEIGHBOURS)} columns of neighbours are read.")
    return found


def _stems(column: str) -> tuple[str, str]:
    """Of `GT image path`: gtimagepath and gt."""
    name = plain(column).replace(".", "")
    return name, _FILLER.sub("", name)


def _means(column: str, role: str) -> bool:
    name, stem = _stems(column)
    return any(each in NAMES[role] for each in (name, stem, stem + "s"))


def _resembles(column: str, role: str) -> bool:
    return _means(column, role) or any(get_close_matches(each, NAMES[role], cutoff=0.8) for each in _stems(column))


def _holds_inputs(cells: list[str], folder: Path, views: list[str] | None = None) -> bool:
    """Whether some cells name inputs that exist, and the others at least look like the names of files."""
    filled = {cell: view for cell, view in zip(cells, views or [""] * len(cells), strict=True) if not is_missing(cell)}
    there = {cell for cell, view in filled.items() if _is_input(cell, view, folder)}
    absent = filled.keys() - there
    return bool(there) and (len(absent) < len(there) or all(map(_FILE_NAME.search, absent)))


def _is_input(cell: str, view: str, folder: Path) -> bool:
    path = resolved(cell, folder)
    if os.path.isdir(path) and view:  # noqa: PTH112
        # A scene's label is often the name of a folder, too: of the one with the views, or with its cameras.
        is_still = (mimetypes.guess_type(view)[0] or "").startswith("image/") and not _PATTERN.search(view)
        return not (is_still or Path(resolved(view, folder)).is_relative_to(path))
    is_sequence = _PATTERN.search(cell) and _FILE_NAME.search(cell)
    return os.path.exists(Path(path).parent if is_sequence else path)  # noqa: PTH110


def _either(columns: list[str]) -> str:
    return "column " + " or ".join(map(repr, columns))
