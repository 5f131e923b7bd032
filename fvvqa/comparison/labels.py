"""Which method, scene, view and rate point each row of a table is."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, count
from pathlib import PureWindowsPath
from typing import NamedTuple

import numpy as np

from fvvqa._typing import Array, Warn
from fvvqa.errors import InputError, blaming, unknown
from fvvqa.tables import Table
from fvvqa.tables.header import plain

ONLY_SCENE = "all"
_USUAL_NAMES = {
    "method": ("method", "algorithm", "renderer", "codec"),
    "scene": ("scene", "sequence"),
    "view": ("view",),
}
_MOST_TRIED = 8  # of the other columns, to tell views apart


class Columns(NamedTuple):
    """The columns that label the rows. The names of several are joined by commas."""

    method: str | None = None
    scene: str | None = None
    view: str | None = None
    rate: str | None = None
    point: str | None = None

    def found_in(self, table: Table) -> "Columns":
        """As the table spells them, and under their usual names where none is given."""
        found = Columns(
            *(
                table.find(*_USUAL_NAMES.get(kind, ())) if given is None else ",".join(columns_named(table, given))
                for kind, given in self._asdict().items()
            )
        )
        if not found.method:
            raise InputError(
                f"{table.name}: nothing names the methods. Put {{method}} in a pattern, or choose a column with "
                f"--method: {', '.join(table.columns)}."
            )
        if found.point and not found.rate:
            raise InputError("--point names the points of a rate curve: give --rate too.")
        return found

    def used(self, table: Table) -> set[str]:
        return {column for given in self if given for column in columns_named(table, given)}


@dataclass(frozen=True)
class Labels:
    """Each has an element for each row. No two rows agree in all of the first four."""

    methods: list[str]
    scenes: list[str]
    points: list[str]  # empty without rates
    views: list[str]
    rates: Array | None


def read_labels(table: Table, columns: Columns, paths: dict[str, str], scores: Collection[str], warn: Warn) -> Labels:
    """`paths` has the column of each input, and `scores` are the columns that label nothing."""
    assert columns.method
    methods = _cells(table, columns.method)
    scenes = _cells(table, columns.scene) if columns.scene else [ONLY_SCENE] * len(table)
    for kind, names in (("methods", methods), ("scenes", scenes)):
        first: dict[str, str] = {}
        for name in dict.fromkeys(names):
            if (alike := first.setdefault(plain(name).rstrip("."), name)) != name:
                warn(
                    f"{table.name}: {alike!r} and {name!r} are taken as two {kind}. If they are one, spell them alike."
                )
    rates = _rates(table, columns.rate) if columns.rate else None
    points = [""] * len(table) if rates is None else list(map(repr, rates.tolist()))
    points = _cells(table, columns.point) if columns.point else points
    taken = {*columns.used(table), *paths.values(), *scores}
    others = [column for column in table.columns if column not in taken][:_MOST_TRIED]
    views = _Views(table, methods, scenes, points).choose(columns.view, paths, others, warn)
    labels = Labels(methods, scenes, points, views, rates)
    if columns.rate and not columns.point:
        _check_points(labels, table.name, columns.rate)
    return labels


def columns_named(table: Table, names: str) -> list[str]:
    found = []
    for name in [names] if table.find(str(names)) else str(names).split(","):
        if (column := table.find(name)) is None:
            with blaming(table.name):
                raise unknown("column", name, table.columns)
        found.append(column)
    return found


class _Views:
    """Finds what makes a row of one method the same view as a row of another."""

    def __init__(self, table: Table, methods: Sequence[str], scenes: Sequence[str], points: Sequence[str]) -> None:
        self._table, self._scenes = table, scenes
        self._series = list(zip(methods, scenes, points, strict=True))
        self._sizes = Counter(self._series)

    def choose(self, column: str | None, paths: dict[str, str], others: Sequence[str], warn: Warn) -> list[str]:
        table, one_each = self._table, len(self._sizes) == len(self._table)
        if column:
            candidates = [_cells(table, column)]
            if self._are_distinct(candidates[0]):
                return candidates[0]
        else:
            roles = [role for role in ("reference", "distorted")[: 1 if one_each else 2] if role in paths]
            whole = [table.text(paths[role]) for role in roles]
            candidates = [*([PureWindowsPath(path).stem for path in cells] for cells in whole), *whole]
            if views := self._best(candidates):
                return views
            if one_each:
                if candidates:
                    warn(f"{table.name}: the methods' references differ in name, and are taken to show the same view.")
                return [""] * len(table)
            candidates.insert(0, [""] * len(table))
        for added in (*combinations(others, 1), *combinations(others, 2)):
            if views := self._best(_joined([each, *map(table.text, added)]) for each in candidates):
                warn(
                    f"{table.name}: rows are paired by {' and '.join(map(repr, added))}, and averaged over it. "
                    "If it tells no views apart, name it in --method, --scene or --rate."
                )
                return views
        if column or len({(scene, size) for (_, scene, _), size in self._sizes.items()}) > len(set(self._scenes)):
            raise self._ambiguity(candidates[0], column)
        warn(f"{table.name}: nothing names the views, so each scene's rows are paired by their order. Give --view.")
        places = defaultdict[object, Iterator[int]](count)
        return [str(next(places[series]) + 1) for series in self._series]

    def _are_distinct(self, views: Sequence[str]) -> bool:
        return len(set(zip(self._series, views, strict=True))) == len(views)

    def _best(self, candidates: Iterable[list[str]]) -> list[str] | None:
        """Of those that tell a method's rows apart, the one that pairs the most across methods."""
        counted = [
            (len(set(zip(self._scenes, each, strict=True))), each) for each in filter(self._are_distinct, candidates)
        ]
        nothing_to_pair = len(self._sizes) == len(set(self._scenes))
        pairing = [(size, views) for size, views in counted if nothing_to_pair or size < len(views)]
        return min(pairing, key=lambda each: each[0])[1] if pairing else None

    def _ambiguity(self, views: Sequence[str], column: str | None) -> InputError:
        (((method, scene, _), view), rows), *_ = Counter(zip(self._series, views, strict=True)).most_common(1)
        what = f"view {view} of {scene}" if column else scene
        return InputError(
            f"{self._table.name}: {method} has {rows} rows for {what}. Keep one, or name what tells them apart in "
            "--view, --rate or --method, like --method method,iteration."
        )


def _cells(table: Table, names: str) -> list[str]:
    columns = {column: table.text(column) for column in columns_named(table, names)}
    for column, cells in columns.items():
        if "" in cells:
            row = table.row_label(cells.index(""))
            raise InputError(f"{table.name}: {row}, column {column!r}: the cell is empty. Fill it in.")
    return _joined(columns.values())


def _joined(columns: Iterable[Sequence[str]]) -> list[str]:
    return ["/".join(filter(None, cells)) for cells in zip(*columns, strict=True)]


def _rates(table: Table, column: str) -> Array:
    if ((rates := table.numbers(column)) <= 0).any():
        row = int(np.argmax(rates <= 0))
        raise InputError(
            f"{table.name}: {table.row_label(row)}, column {column!r}: a rate is above 0, not {rates[row]:g}."
        )
    return rates


def _check_points(labels: Labels, name: str, rate: str) -> None:
    """Rates that differ by view, such as bits per pixel, do not say which rows make one point."""
    curves: dict[tuple[str, str], dict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
    for method, scene, point, view in zip(labels.methods, labels.scenes, labels.points, labels.views, strict=True):
        curves[method, scene][point].add(view)
    for (method, scene), points in curves.items():
        if not set.intersection(*points.values()):
            raise InputError(
                f"{name}: no view of {scene} has all of {method}'s values of {rate!r}. If each view has its own rate, "
                "name the column of the rate points, like --point qp."
            )
