"""The rows of a batch: from a manifest, or from folders paired by name."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from fvvqa.errors import InputError
from fvvqa.scoring.batch.folders import Partners, entries
from fvvqa.scoring.batch.task import ROLES
from fvvqa.tables.manifest import Item, read_manifest

PathName = str | os.PathLike[str]


@dataclass
class Listing:
    cells: dict[str, list[str]]  # by column
    arguments: dict[str, list[str]]  # of `score`, by name; empty where a row does not give it
    warnings: list[str]
    errors: dict[int, str] = field(default_factory=dict)  # of the rows that cannot be scored

    def __len__(self) -> int:
        return len(self.arguments["distorted"])

    def row(self, index: int) -> dict[str, str]:
        """Its own arguments of `score`."""
        return {name: column[index] for name, column in self.arguments.items() if column[index]}

    def paths(self) -> list[str]:
        return [path for role in ROLES for path in dict.fromkeys(self.arguments.get(role, ())) if path]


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
    table, arguments = manifest.table, {}
    for name in (each.name for each in fields(Item)):
        if column := table.find(name):
            given = [getattr(item, name) or "" for item in manifest.items]
            arguments[name] = written if (written := table.text(column)) == given else given  # one copy may do
    return Listing({column: table.text(column) for column in table.columns}, arguments, list(table.warnings))


def _of_folders(distorted: str, others: Mapping[str, str]) -> Listing:
    paths: dict[str, list[str]] = {}
    listing = Listing(paths, paths, [])
    views = entries(distorted, listing.warnings.append)
    paths["distorted"] = list(map(str, views))
    for role, path in others.items():
        partners, paths[role] = Partners(path, role, listing.warnings.append), [""] * len(views)
        for index, view in enumerate(views):
            try:
                paths[role][index] = str(partners.of(view))
            except InputError as error:
                listing.errors.setdefault(index, str(error))
        partners.finish()
    return listing


def _path(given: Any, what: str) -> str:
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"{what} of a batch is a path, not {type(given).__name__}.")
    if not (path := os.fspath(given)) or "\0" in path:
        raise InputError(f"{what} is {path!r}, which is no file name.")
    return str(path)
