"""The rows of a batch: from a manifest, from folders paired by name, or from patterns."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from itertools import chain
from pathlib import Path
from typing import Any

from fvvqa.errors import InputError
from fvvqa.neighbours import NEIGHBOURS
from fvvqa.scoring.batch.folders import Partners, entries
from fvvqa.scoring.batch.patterns import Pattern, Values, is_pattern
from fvvqa.scoring.batch.task import ROLES
from fvvqa.tables.header import plain
from fvvqa.tables.manifest import Item, read_manifest
from fvvqa.tables.table import Table

PathName = str | os.PathLike[str]

_LONGEST_RUN = 16


@dataclass
class Listing:
    cells: dict[str, list[str]]  # by column
    arguments: dict[str, list[str]]  # of `score`, by name; empty where a row does not give it
    warnings: list[str]
    errors: dict[int, str] = field(default_factory=dict)  # of the rows that cannot be scored
    table: Table | None = None  # the manifest
    roles: dict[str, str] = field(default_factory=dict)  # the column of each input
    by_reference: bool = False  # rows with one reference are scored together

    @property
    def guessed(self) -> dict[str, str]:
        """The optional inputs whose columns go by other names, such as `gt`; and neighbours, which may be labels."""
        certain = {role for role, column in self.roles.items() if role in ("distorted", plain(column))}
        return {role: column for role, column in self.roles.items() if role not in certain or role in NEIGHBOURS}

    def __len__(self) -> int:
        return len(self.arguments["distorted"])

    def row(self, index: int) -> dict[str, str]:
        """Its own arguments of `score`."""
        return {name: column[index] for name, column in self.arguments.items() if column[index]}

    def runs(self) -> Iterator[Sequence[int]]:
        """Rows that one worker should score in turn, so that what it keeps of their reference serves them all."""
        if not (self.by_reference and "reference" in self.arguments):
            return ((row,) for row in range(len(self)))
        groups: dict[str, list[int]] = {}
        for row, reference in enumerate(self.arguments["reference"]):
            groups.setdefault(reference, []).append(row)
        return (rows[k : k + _LONGEST_RUN] for rows in groups.values() for k in range(0, len(rows), _LONGEST_RUN))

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
    return (_of_patterns if any(map(is_pattern, given.values())) else _of_folders)(given.pop("distorted"), given)


def _of_manifest(path: str, sheet: str | None) -> Listing:
    if os.path.isdir(path):  # noqa: PTH112
        raise InputError(f"{path}: it is a folder, not a manifest. Give folders as -d and -r (distorted=, reference=).")
    manifest = read_manifest(path, sheet)
    table, arguments = manifest.table, {}
    for name in (each.name for each in fields(Item) if each.name != "neighbours"):
        if column := manifest.roles.get(name) or table.find(name):
            given = [getattr(item, name) or "" for item in manifest.items]
            arguments[name] = written if (written := table.text(column)) == given else given  # one copy may do
    for place, role in enumerate(NEIGHBOURS):
        if role in manifest.roles:
            arguments[role] = ["".join(item.neighbours[place : place + 1]) for item in manifest.items]
    cells = {column: table.text(column) for column in table.columns}
    return Listing(cells, arguments, list(table.warnings), table=table, roles=manifest.roles)


def _of_folders(distorted: str, others: Mapping[str, str]) -> Listing:
    paths: dict[str, list[str]] = {}
    listing = Listing(paths, paths, [], roles={role: role for role in ("distorted", *others)})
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


def _of_patterns(distorted: str, others: Mapping[str, str]) -> Listing:
    """A column for each field, and `view` with the names of the files in a folder."""
    warnings: list[str] = []
    views, patterns = Pattern(distorted), {role: Pattern(path) for role, path in others.items()}
    if reserved := set(views.fields).intersection(ROLES):
        raise InputError(f"{distorted}: {{{min(reserved)}}} is the name of an input. Give the field another.")
    partners = {role: pattern.entries(warnings.append) for role, pattern in patterns.items()}
    # out/{scene}/{method} matches out/{scene}/gt too, which is no method.
    taken = {path for found in partners.values() for path in chain(*found.values()) if not path.is_dir()}
    groups = views.entries(warnings.append, taken.union(*(pattern.matches for pattern in patterns.values())))
    rows = [(values, path) for values, found in groups.items() for path in found]
    cells = {name: [values[k] for values, _ in rows] for k, name in enumerate(views.fields)}
    if "view" not in cells and not all(map(views.names_one_file, groups.values())):
        cells["view"] = [path.name if path.is_dir() else path.stem for _, path in rows]
    paths = {"distorted": [str(path) for _, path in rows]}
    listing = Listing(cells, paths, warnings, roles={role: role for role in ("distorted", *others)}, by_reference=True)
    for role, pattern in patterns.items():
        paths[role] = _partners(listing, role, pattern, partners[role], views, rows)
    cells |= paths
    return listing


def _partners(
    listing: Listing,
    role: str,
    pattern: Pattern,
    groups: Mapping[Values, list[Path]],
    views: Pattern,
    rows: list[tuple[Values, Path]],
) -> list[str]:
    if unknown := [name for name in pattern.fields if name not in views.fields]:
        raise InputError(
            f"{pattern.text}: {{{unknown[0]}}} is not in {views.text}. Put it there too, or write * for it."
        )
    warn, places = listing.warnings.append, [views.fields.index(name) for name in pattern.fields]
    paths = [""] * len(rows)
    partners: dict[Values, Partners] = {}
    for row, (values, view) in enumerate(rows):
        shared = tuple(values[place] for place in places)
        try:
            if not (found := groups.get(shared)):
                raise InputError(f"{view}: there is no {role} at {pattern.filled(shared)}.")
            if shared not in partners:
                single = pattern.names_one_file(found)
                name = str(found[0]) if single else pattern.filled(shared)
                partners[shared] = Partners(name, role, warn, None if single else found)
            paths[row] = str(partners[shared].of(view))
        except InputError as error:
            listing.errors.setdefault(row, str(error))
    for each in partners.values():
        each.finish(alone=False)
    if unused := [pattern.filled(values) for values in groups if values not in partners]:
        warn(f"{views.text} matches no views for {unused[0]}{f' and {len(unused) - 1} more' * (len(unused) > 1)}.")
    return paths


def _path(given: Any, what: str) -> str:
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"{what} of a batch is a path, not {type(given).__name__}.")
    if not (path := os.fspath(given)) or "\0" in path:
        raise InputError(f"{what} is {path!r}, which is no file name.")
    return str(path)
