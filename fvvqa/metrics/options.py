"""A metric's options: a frozen dataclass whose fields say what they mean and what they take."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, TypeVar

from fvvqa.errors import InputError, unknown

T = TypeVar("T")


@dataclass(frozen=True)
class Values:
    """What an option takes: one of some words, or else a number between two bounds."""

    low: float = 1e-6
    high: float = 1e30
    whole: bool = False
    words: tuple[str, ...] = ()

    def __str__(self) -> str:
        if self.words:
            return " or ".join(self.words)
        if self.high == POSITIVE.high:
            return "a positive number" if self.low == POSITIVE.low else f"a number from {self.low:g} up"
        return f"a {'whole ' * self.whole}number from {self.low:g} to {self.high:g}"

    def parse(self, given: object) -> Any:
        """The value of a number or of its text; None if it is not allowed."""
        if self.words:
            return given if given in self.words else None
        try:
            number = math.nan if isinstance(given, bool) else float(given)  # type: ignore[arg-type]
        except (TypeError, ValueError, OverflowError):
            return None
        if not self.low <= number <= self.high or (self.whole and number % 1):
            return None
        return int(number) if self.whole else number


POSITIVE = Values()
NOT_NEGATIVE = Values(0)
SHARE = Values(0, 1)


def option(default: T, meaning: str, values: Values = POSITIVE) -> T:
    return field(default=default, metadata={"meaning": meaning, "values": values})


def parse_options(kind: type[T], metric: str, given: Mapping[str, object]) -> T:
    known = {entry.name: entry for entry in fields(kind)}  # type: ignore[arg-type]
    parsed = {}
    for name, value in given.items():
        if name not in known:
            raise unknown(f"{metric} option", name, known)
        values = known[name].metadata["values"]
        parsed[name] = values.parse(value)
        if parsed[name] is None and not (value is None and known[name].default is None):
            raise InputError(f"{metric}.{name} must be {values}, not {value!r}.")
    return kind(**parsed)


def part_of(options: object, kind: type[T]) -> T:
    """The options that a class inherits from `kind`, as a `kind`."""
    return kind(**{entry.name: getattr(options, entry.name) for entry in fields(kind)})  # type: ignore[arg-type]
