"""A maker's table: which columns play which role, however their names are punctuated and whatever unit they give."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np

from fvvqa.errors import InputError, unknown
from fvvqa.gaze.clock import MS_PER_UNIT
from fvvqa.gaze.formats.placeholders import remove_placeholders
from fvvqa.gaze.samples import Samples, both_eyes, only
from fvvqa.tables import numerals
from fvvqa.tables.header import Header
from fvvqa.tables.selection import Floats, Labels, Mask, Selectable

_TIME_UNITS = {
    **dict.fromkeys(("ms", "msec", "milliseconds"), "ms"),
    **dict.fromkeys(("us", "usec", "microseconds"), "us"),
    **dict.fromkeys(("s", "sec", "seconds"), "s"),
    "ns": "ns",
    "": "",
}
# In order of preference. Tobii's DACS and ADCS are the screen, and its MCS is the stimulus.
_SPACE_UNITS = ("dacspx", "adcspx", "", "px", "pix", "mcspx", "dacsmm", "adcsmm", "mm", "deg", "mcsnorm", "norm")
GROUPING = ("stimulus", "trial", "recording", "viewer")  # in any table, a column of that name plays that role
_SHARED_LABELS = (*GROUPING, "width", "height")
_MICRO = re.compile(r"(?:[^\0-\x7f]+|\?)(?=s\b)")  # whatever a code page has made of it
_ONE_EYE = {"left_x": "x", "right_x": "x", "left_y": "y", "right_y": "y"}
_RIVALS = _ONE_EYE | {"left_pupil": "pupil", "right_pupil": "pupil", "pupil_area": "pupil"}


@lru_cache(1024)
def key(name: str) -> str:
    """`Recording timestamp [µs]` gives `recordingtimestampus`, and Gazepoint's `TIME(2022/09/19)` gives `time`."""
    folded = unicodedata.normalize("NFKC", name).casefold()
    return re.sub(r"\(\d{2,}\D[^)]*\)|[^a-z0-9]", "", _MICRO.sub("u", folded))


@dataclass(frozen=True)
class Dialect:
    """Each role lists its names, the preferred first."""

    numbers: Mapping[str, Sequence[str]]
    labels: Mapping[str, Sequence[str]]
    convert: Callable[["Export"], Samples]
    assumed: Mapping[str, str] = field(default_factory=dict)  # the unit of a role whose column gives none
    needs: Sequence[str] = ()  # roles beside time and gaze

    @property
    def roles(self) -> dict[str, Sequence[str]]:
        return {**self.numbers, **self.labels, **{role: (*self.labels.get(role, ()), role) for role in GROUPING}}

    def locate(self, header: Header, chosen: Mapping[str, str]) -> dict[str, tuple[int, str]] | None:
        """The place and unit of each role; None if one that is needed is missing. `chosen` names some columns."""
        keys = [key(name) for name in header.written]
        settled = {_RIVALS.get(role, role) for role in chosen}
        found = {}
        for role, names in self.roles.items():
            units = _TIME_UNITS if role in ("time", "event_duration") else _SPACE_UNITS
            spellings = ((key(name) + unit, unit) for name in names for unit in units)
            match = next((pair for pair in spellings if pair[0] in keys), None)
            if match and _RIVALS.get(role, role) not in settled:
                found[role] = [place for place, other in enumerate(keys) if other == match[0]], match[1]
        for role, name in chosen.items():
            if not (places := header.matches(name)):
                raise unknown("column", name, header.names)
            found[role] = places, _unit_in(header.written[places[0]])
        has_gaze = any({f"{eye}x", f"{eye}y"} <= found.keys() for eye in ("", "left_", "right_"))
        if not (has_gaze and found.keys() >= {"time", *self.needs}):
            return None
        for places, _ in found.values():
            if len(places) > 1:
                raise header.ambiguity(header.written[places[0]], places)
        return {role: (places[0], unit) for role, (places, unit) in found.items() if _ONE_EYE.get(role) not in found}


class Export:
    """The columns of a table by their roles. A role that is absent gives None."""

    def __init__(self, table: Selectable, dialect: Dialect, roles: Mapping[str, tuple[int, str]]) -> None:
        self._places = {role: place for role, (place, _) in roles.items()}
        self.names = {role: table.header.names[place] for role, place in self._places.items()}
        self.unread = [name for place, name in enumerate(table.header.names) if place not in self._places.values()]
        self.units = {**dialect.assumed, **{role: unit for role, (_, unit) in roles.items() if unit}}
        labels = [place for role, place in self._places.items() if role in dialect.labels or role in _SHARED_LABELS]
        numbers = [place for role, place in self._places.items() if role in dialect.numbers]
        if len(numbers) != len(set(numbers) - set(labels)):
            twice = next(place for place in numbers if (numbers + labels).count(place) > 1)
            raise InputError(f"the column {table.header.names[twice]!r} cannot have two roles.")
        self._selection = table.select(numbers, list(dict.fromkeys(labels)))
        self.warnings = [warning.removeprefix(f"{table.name}: ") for warning in table.warnings]

    def number(self, role: str) -> Floats | None:
        return self._selection.numbers.get(self._places.get(role, -1))

    def label(self, role: str) -> Labels | None:
        labels = self._selection.labels.get(self._places.get(role, -1))
        if labels and role in GROUPING:
            return replace(labels, names=["" if _is_no_name(name) else name for name in labels.names])
        return labels

    def is_set(self, role: str, test: Callable[[str], object]) -> Mask | None:
        return None if (labels := self.label(role)) is None else labels.where(test)

    def keep(self, rows: Mask | None) -> None:
        if rows is not None:
            self._selection.keep(rows)

    @property
    def time(self) -> Floats:
        return self._selection.numbers[self._places["time"]]

    def event_ms(self) -> Floats | None:
        if (durations := self.number("event_duration")) is not None:
            durations *= MS_PER_UNIT[_TIME_UNITS.get(self.units.get("event_duration", "ms"), "ms")]
        return durations

    def remove_placeholders(self, pupil: Floats | None) -> None:
        """For a table without validity codes. Each eye on its own, since a mean would hide them."""
        for eye, whose in (("", ""), ("left_", " of the left eye"), ("right_", " of the right eye")):
            x, y, own = (self.number(eye + role) for role in ("x", "y", "pupil"))
            if x is not None and y is not None:
                for value, count in remove_placeholders(x, y, own if eye and own is not None else pupil).items():
                    self.warnings.append(
                        f"{count:,} samples{whose} at exactly ({value}, {value}) were counted as lost."
                    )

    def gaze(self, left: Mask | None = None, right: Mask | None = None) -> tuple[Floats, Floats]:
        """The maker's own mean of the eyes if there is one, else ours of those that are valid."""
        x, y = (
            both_eyes(only(self.number(f"left_{axis}"), left), only(self.number(f"right_{axis}"), right))
            if self.number(axis) is None
            else self.number(axis)
            for axis in "xy"
        )
        assert x is not None and y is not None  # noqa: PT018
        return x, y

    def samples(self, format: str, x: Floats, y: Floats, **others: Any) -> Samples:
        unit = next((self.units[role] for role in ("x", "left_x", "right_x") if role in self.units), "")
        labels: dict[str, Any] = {role: self.label(role) for role in _SHARED_LABELS}
        return Samples(
            format=format,
            rows=self._selection.rows,
            time=self.time,
            time_unit=_TIME_UNITS.get(self.units.get("time", "")) or None,
            x=x,
            y=y,
            normalised=unit.endswith("norm"),
            warnings=self.warnings,
            **labels | others,
        )

    def drop_rows_without_time_or_gaze(self) -> None:
        if (timeless := np.isnan(self.time)).any():
            for role in ("x", "left_x", "right_x"):
                if (x := self.number(role)) is not None:
                    timeless &= np.isnan(x)
            self.keep(~timeless)


def _is_no_name(cell: str) -> bool:
    """Data Viewer writes a point and R writes NA. A stimulus may well be called `none`."""
    return numerals.is_missing(cell) and cell.lower() != "none"


def _unit_in(name: str) -> str:
    """A unit that ends the name as a word of its own."""
    last = key(re.split(r"[\s_.,(\[/-]+", name.rstrip(")]"))[-1])
    return last if last != key(name) and (last in _TIME_UNITS or last in _SPACE_UNITS) else ""
