"""A manifest's columns that are settings or metrics' options, row by row.

A column of that name may merely describe the items. So it takes effect whole or not at all, and then with a warning.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import fields
from difflib import get_close_matches
from functools import partial
from typing import Any

from fvvqa.errors import InputError
from fvvqa.metrics import REGISTRY
from fvvqa.metrics.framework.options import parse_options
from fvvqa.scoring.batch.settings import SETTINGS, checked, number
from fvvqa.tables.cells import text_of
from fvvqa.tables.header import plain
from fvvqa.tables.numerals import doubtful_mark, is_missing, is_numeral
from fvvqa.tables.table import Table

Target = tuple[str, str]  # a metric and its option, or "" and a setting

_OF_THE_PICTURE = ("projection", "latitude_range")  # other options need their metric's name: `noise` may be anything
_FOR_ALL_ITEMS = {"metrics": "-m", "protocol": "--protocol", "models": "--model", "options": "--set", "set": "--set"}
_READ_WITH_THE_PATHS = ("size", "pix_fmt")


class Columns:
    """`in_effect` has the column of each setting and option that goes by item."""

    def __init__(
        self,
        table: Table | None,
        metrics: Collection[str],
        flags: Mapping[Target, Any],
        check_option: Callable[[Target, Any], None],
    ) -> None:
        """`flags` has what was given for all items. `check_option` refuses a value that a model was not fitted to."""
        self.warnings: list[str] = []
        self.in_effect: dict[Target, str] = {}
        self._values: dict[Target, list[Any]] = {}
        self._flags, self._check_option = flags, check_option
        self._options = [(name, each.name) for name in metrics for each in fields(REGISTRY[name].entry.options)]
        if table is None:
            return
        for column in sorted(table.columns, key=lambda name: "." not in name):  # iv_psnr.projection before projection
            try:
                self._take(table, column)
            except InputError as error:
                self.warnings.append(f"{table.name}: column {column!r} has no effect: {error}")

    def of(self, row: int) -> dict[Target, Any]:
        return {target: values[row] for target, values in self._values.items() if values[row] is not None}

    def _take(self, table: Table, column: str) -> None:
        written = table.header.written[table.columns.index(column)]
        cells = table.text(column)
        if all(map(is_missing, cells)) or not (targets := self._targets(plain(written), cells)):
            return
        if not (free := [target for target in targets if target not in self.in_effect]):
            raise InputError(f"column {self.in_effect[targets[0]]!r} sets the same.")
        found = {target: self._parsed(target, table, column) for target in free}
        for target, values in found.items():
            if target in self._flags and None not in values and any(v != self._flags[target] for v in values):
                raise InputError(f"{_flag(target)} is given, and holds for all items. Leave that out to go by item.")
        self._values |= found
        self.in_effect |= dict.fromkeys(found, column)

    def _targets(self, name: str, cells: list[str]) -> list[Target]:
        """What a column sets. It raises if the name only looks like a setting's."""
        settings = {plain(each): key for key, setting in SETTINGS.items() for each in (key, *setting.flags)}
        if name in settings:
            return [] if settings[name] in _READ_WITH_THE_PATHS else [("", settings[name])]
        if name in _FOR_ALL_ITEMS and (name != "set" or any("=" in cell for cell in cells)):
            raise InputError(f"give {_FOR_ALL_ITEMS[name]}, which holds for all items.")
        if targets := [target for target in self._options if plain(".".join(target)) == name]:
            return targets
        metric, dot, option = name.partition(".")
        if dot and (known := {plain(each): each for each in REGISTRY}.get(metric)):
            cause = f"has no option {option!r}" if known in dict(self._options) else "is not among the metrics"
            raise InputError(f"{known} {cause}.")
        targets = [target for target in self._options if plain(target[1]) == name]
        if name in map(plain, _OF_THE_PICTURE):
            if not targets:
                raise InputError("none of the metrics has that option.")
            return targets
        for target in targets:
            if all(_is_value(target, cell) for cell in cells if not is_missing(cell)):
                raise InputError(f"if it is meant as an option, name it {'.'.join(target)!r}.")
        spellings = settings | {plain(each): each for each in _OF_THE_PICTURE}
        for near in get_close_matches(name, spellings, n=1, cutoff=0.87):
            if name not in ("frame", "view"):  # a frame's number, a view's name
                raise InputError(f"if it is meant as a setting, name it {spellings[near]!r}.")
        return []

    def _parsed(self, target: Target, table: Table, column: str) -> list[Any]:
        cells = table.text(column)
        if (target[0] or SETTINGS[target[1]].from_cell is number) and any(map(doubtful_mark, cells)):
            cells = list(map(text_of, table.numbers(column, missing=True).tolist()))  # the table settles 1.200
        parse = partial(self._option, target) if target[0] else partial(_setting, target[1])
        values = {}
        for cell in dict.fromkeys(cells):
            try:
                values[cell] = None if is_missing(cell) else parse(cell)
            except InputError as error:
                raise InputError(f"in {table.row_label(cells.index(cell))}, {error}") from None
        return [values[cell] for cell in cells]

    def _option(self, target: Target, cell: str) -> Any:
        self._check_option(target, value := _option_value(target, cell))
        return value


def option_value(target: Target, given: Any) -> Any:
    metric, option = target
    return getattr(parse_options(REGISTRY[metric].entry.options, metric, {option: given}), option)


def _option_value(target: Target, cell: str) -> Any:
    return option_value(target, number(cell) if is_numeral(cell) else cell.lower())


def _setting(name: str, cell: str) -> Any:
    return checked(name, SETTINGS[name].from_cell(cell))


def _is_value(target: Target, cell: str) -> bool:
    try:
        _option_value(target, cell)
    except InputError:
        return False
    return True


def _flag(target: Target) -> str:
    metric, name = target
    return f"--set {metric}.{name}" if metric else f"--{name.replace('_', '-')}"
