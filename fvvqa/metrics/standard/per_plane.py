"""An option with a number for each of Y, Cb and Cr."""

from dataclasses import dataclass

import numpy as np

from fvvqa.metrics.framework.options import Values


@dataclass(frozen=True)
class PerPlane(Values):
    """Its value is text, like "4:1:1". It also takes QMIV's "4:1:1:0", a sequence, or one number for all three."""

    may_all_be_zero: bool = False
    annotation = "str | float | Sequence[float]"

    def __str__(self) -> str:
        return f"Y:Cb:Cr, each {super().__str__()}" + ("" if self.may_all_be_zero else ", not all 0")

    def parse(self, given: object) -> str | None:
        parts = given.split(":") if isinstance(given, str) else np.atleast_1d(np.array(given, object)).tolist()
        parsed = [Values.parse(self, part) for part in (parts * 3 if len(parts) == 1 else parts)]
        if len(parsed) < 3 or None in parsed or parsed[3:] not in ([], [0]):
            return None
        return ":".join(map(str, parsed[:3])) if any(parsed) or self.may_all_be_zero else None


def numbers(value: str) -> list[float]:
    return [float(part) for part in value.split(":")]
