"""A bound as `--require` states it, and the verdict on it."""

import operator
import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

from fvvqa.errors import InputError, blaming, printable, unknown

_COMPARISONS = {">=": operator.ge, "<=": operator.le, ">": operator.gt, "<": operator.lt}
_FORM = re.compile(r"\s*(\w+)(?:\.(\w+))?\s*([<>]=?)\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d{1,2})?)\s*", re.ASCII)


class Verdict(NamedTuple):
    met: bool
    requirement: str
    finding: str

    def __str__(self) -> str:
        return printable(f"{'met' if self.met else 'not met'}: {self.requirement} ({self.finding})")


@dataclass(frozen=True)
class Bound:
    """Such as `psnr.min>30`."""

    name: str
    part: str | None
    comparison: str
    limit: str

    @classmethod
    def parse(cls, words: str, kind: str, parts: Collection[str], examples: str) -> "Bound":
        """`parts` may follow the name's dot, and `kind` says what they are."""
        if not (match := _FORM.fullmatch(words.lower())):
            raise InputError(
                f"--require takes a name, one of >= <= > <, and a number, not {words!r}. "
                f"Quote it from the shell, like {examples}."
            )
        bound = cls(*match.groups())
        if bound.part and bound.part not in parts:
            with blaming(f"--require '{bound}'"):
                raise unknown(kind, bound.part, parts)
        return bound

    def __str__(self) -> str:
        return f"{self.subject}{self.comparison}{self.limit}"

    @property
    def subject(self) -> str:
        return f"{self.name}.{self.part}" if self.part else self.name

    def holds(self, value: float) -> bool:
        return bool(_COMPARISONS[self.comparison](value, float(self.limit)))

    def shown(self, value: float) -> str:
        """Rounded, unless that would take it to the limit or past it."""
        limit, rounded = float(self.limit), float(f"{value:.5g}")
        return f"{rounded:g}" if (rounded > limit, rounded < limit) == (value > limit, value < limit) else str(value)
