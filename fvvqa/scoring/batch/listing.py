"""The rows of a batch: from a manifest, or from folders paired by name."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from fvvqa.errors import InputError
from fvvqa.scoring.batch.folders import Partners, entries
from fvvqa.scoring.batch.task import ROLES
from fvvqa.tables.manifest import read_manifest

PathName = str | os.PathLike[str]


@dataclass
class Listing:
    cells: dict[str, list[str]]  # by column
    rows: list[dict[str, str]]  # each one's own arguments of `score`
    warnings: list[str]
    errors: dict[int, str] = field(default_factory=dict)  # of the rows that cannot be scored

    def paths(self) -> set[str]:
        return {row[role] for row in self.rows for role in ROLES if role in row}


def list_items(manifest: PathName | None, sheet: str | None, folders: Mapping[str, PathName | None]) -> Listing:
    """`folders` has the path, if any, given for each role."""
    given = {role: _path(path, role) for role, path in folders.items() if path is not None}
    if manifest is not None:
        if role := next(iter(given), None):
            raise InputError(f"--{role} is for folders, not for a manifest. There, give it in a column {role!r}.")
        return _of_manifest(_path(manifest, "the manifest"), sheet)
    if "distorted" not in given:
        raise InputError("give a manifest, or a folder of synthesized views as -d (distorted=).")
    if sheet is not None:
        raise InputError("--sheet is for a manifest, not for folders.")
    return _of_folders(given.pop("distorted"), given)


def _of_manifest(path: str, sheet: str | None) -> Listing:
    if os.path.isdir(path):  # noqa: PTH112
        raise InputError(f"{path}: it is a folder, not a manifest. Give folders as -d and -r (distorted=, reference=).")
    manifest = read_manifest(path, sheet)
    table = manifest.table
    rows = [{name: cell for name, cell in vars(item).items() if cell is not None} for item in manifest.items]
    return Listing({column: table.text(column) for column in table.columns}, rows, list(table.warnings))


def _of_folders(distorted: str, others: Mapping[str, str]) -> Listing:
    listing = Listing({}, [], [])
    views = entries(distorted, listing.warnings.append)
    listing.rows = [{"distorted": str(view)} for view in views]
    for role, path in others.items():
        partners = Partners(path, role, listing.warnings.append)
        for index, view in enumerate(views):
            try:
                listing.rows[index][role] = str(partners.of(view))
            except InputError as error:
                listing.errors.setdefault(index, str(error))
        partners.finish()
    listing.cells = {role: [row.get(role, "") for row in listing.rows] for role in ("distorted", *others)}
    return listing


def _path(given: Any, what: str) -> str:
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"{what} of a batch is a path, not {type(given).__name__}.")
    if not (path := os.fspath(given)) or "\0" in path:
        raise InputError(f"{what} is {path!r}, which is no file name.")
    return str(path)
