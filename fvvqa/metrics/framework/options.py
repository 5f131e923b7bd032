"""A metric's options: a frozen dataclass whose fields say what they mean and what they take."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar, Literal, TypeVar

from fvvqa.errors import InputError, unknown

T = TypeVar("T")


@dataclass(frozen=True)
class Values:
    """What an option takes: one of some words, or else a number between two bounds."""

    low: float = 1e-6
    high: float = 1e30
    whole: bool = False
    words: tuple[str, ...] = ()
    above: bool = False  # `low` itself is left out
    annotation: ClassVar[str] = ""  # of the keyword in Python, if it takes more than the field's type

    def __str__(self) -> str:
        if self.words:
            return " or ".join(self.words)
        if self.above:
            return f"a number above {self.low:g}" + f", up to {self.high:g}" * (self.high != POSITIVE.high)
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
        if not self.low <= number <= self.high or (self.whole and number % 1) or (self.above and number == self.low):
            return None
        return int(number) if self.whole else number


@dataclass(frozen=True)
class NoOptions:
    pass


POSITIVE = Values()
NOT_NEGATIVE = Values(0)
SHARE = Values(0, 1)


def option(default: T, meaning: str, values: Values = POSITIVE, *, paper: T | None = None, tuned: bool = False) -> T:
    """`paper` is its default under variant=paper. With `tuned`, only the tuned variant may change it."""
    if paper is not None:
        meaning += f"; {'always ' * tuned}{paper} with variant=paper"
    elif tuned:
        meaning += "; not with variant=paper"
    return field(default=default, metadata={"meaning": meaning, "values": values, "paper": paper, "tuned": tuned})


@dataclass(frozen=True, kw_only=True)
class Variants:
    """The base of the options of a metric whose default departs from its paper."""

    variant: Literal["tuned", "paper"] = option(
        "tuned", "our method, or the paper's equations as printed", Values(words=("tuned", "paper"))
    )


def follows_paper(options: object) -> bool:
    return isinstance(options, Variants) and options.variant == "paper"


def in_effect(options: Any) -> dict[str, Any]:
    """The options' values, but for those that the variant does not read."""
    if not follows_paper(options):
        return dict(vars(options))
    unread = [each.name for each in fields(options) if each.metadata["tuned"] and each.metadata["paper"] is None]
    return {name: value for name, value in vars(options).items() if name not in unread}


def as_stored(options: Any) -> dict[str, Any]:
    """For journals, feature caches and models. Those of releases without variants are of the tuned one."""
    values = in_effect(options)
    if isinstance(options, Variants) and not follows_paper(options):
        del values["variant"]
    return values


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
    if issubclass(kind, Variants) and parsed.get("variant") == "paper":
        for name, entry in known.items():
            default = entry.default if entry.metadata["paper"] is None else entry.metadata["paper"]
            if parsed.setdefault(name, default) != default and entry.metadata["tuned"]:
                raise InputError(f"{metric}.{name} is an option of variant=tuned alone. Drop one of the two.")
    return kind(**parsed)


def part_of(options: object, kind: type[T]) -> T:
    """The options that a class inherits from `kind`, as a `kind`."""
    return kind(**{entry.name: getattr(options, entry.name) for entry in fields(kind)})  # type: ignore[arg-type]
