"""The keywords of `score` that a batch takes: for all items, or as a manifest's column for each."""

import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from fvvqa.errors import InputError
from fvvqa.media.arrays import check_data_range
from fvvqa.media.depth import Geometry
from fvvqa.media.meaning.interpretation import InterpretationKeywords, Interpretations
from fvvqa.media.raw import RawFormat
from fvvqa.scoring.plan import whole_number
from fvvqa.scoring.sampling import Sampling
from fvvqa.tables import numerals

_YES, _NO = ("true", "yes", "y", "on", "1"), ("false", "no", "n", "off", "0")


class Setting(NamedTuple):
    default: Any
    checked: Callable[[Any], Any]  # gives the value as JSON stores it, or raises InputError
    from_cell: Callable[[str], Any] = str
    flags: tuple[str, ...] = ()  # other names for its column
    stored_at_default: bool = False  # only for those of the first release: it changes the keys of all journals


def number(cell: str) -> float:
    if (value := numerals.parse(cell, "," if "," in cell and "." not in cell else ".")) is None:
        raise InputError(f"{cell!r} is no number.")
    if numerals.doubtful_mark(cell) == ",":
        raise InputError(numerals.doubt(cell))
    return int(value) if value % 1 == 0 else value


def pair(cell: str) -> tuple[float, ...]:
    """Such as `500 9000`, `500,9000`, `(500, 9000)` or `0,5; 9`."""
    cell = cell.strip("()[] ")
    parts = re.split(r",?[\s;:]+", cell)
    return tuple(map(number, parts if len(parts) > 1 else cell.split(",")))


def yes_or_no(cell: str) -> bool:
    if cell.lower() not in _YES + _NO:
        raise InputError(f"{cell!r} is neither yes nor no.")
    return cell.lower() in _YES


def _size(given: Any) -> str | None:
    sides = RawFormat.given(given).size
    return sides and f"{sides[0]}x{sides[1]}"


def _pix_fmt(given: Any) -> Any:
    RawFormat.given(None, given)
    return given


def _data_range(given: Any) -> float:
    check_data_range(given)
    return float(given)


def _geometry(name: str) -> Callable[[Any], Any]:
    return lambda given: Geometry(**{name: given}).describe()[name]


def _interpretation(name: str) -> Callable[[Any], Any]:
    return lambda given: Interpretations({name: given}).settings[name]


def _count(name: str, least: int) -> Callable[[Any], int]:
    return lambda given: whole_number(given, name, least=least)


_FIRST_RELEASE = {
    "depth_kind": Setting(None, _geometry("depth_kind"), str.lower),
    "z_range": Setting(None, _geometry("z_range"), pair),
    "camera": Setting(None, _geometry("camera"), pair),
    "size": Setting(None, _size),
    "pix_fmt": Setting(None, _pix_fmt),
    "depth_pix_fmt": Setting(None, _pix_fmt),
    "data_range": Setting(None, _data_range, number),
    "frames": Setting(None, _count("frames", 1), number, ("frame_cnt",)),
    "skip_reference": Setting(0, _count("skip_reference", 0), number, ("frame_skip_ref", "skip_ref")),
    "skip_distorted": Setting(0, _count("skip_distorted", 0), number, ("frame_skip_dist", "skip_dist")),
    "shortest": Setting(False, bool, yes_or_no),
}

# A new keyword is a line here, and a parameter of `score_batch`.
SETTINGS: dict[str, Setting] = {
    **{name: setting._replace(stored_at_default=True) for name, setting in _FIRST_RELEASE.items()},
    "views": Setting(False, bool, yes_or_no),
    "match_fps": Setting(False, bool, yes_or_no),
    "scale": Setting(None, lambda given: Sampling.given(given).scale, str.lower),
    "subsample": Setting(1, _count("subsample", 1), number),
    **{name: Setting(None, _interpretation(name)) for name in InterpretationKeywords.__annotations__},
    "colour_range": Setting(None, _interpretation("colour_range"), flags=("color_range", "range")),
}


def checked(name: str, given: Any) -> Any:
    setting = SETTINGS[name]
    return None if given is None and setting.default is None else setting.checked(given)


def stored(values: Mapping[str, Any]) -> dict[str, Any]:
    """The settings among `values` that results and the journal's keys record."""
    return {
        name: values[name]
        for name, setting in SETTINGS.items()
        if name in values and (setting.stored_at_default or values[name] != setting.default)
    }
