"""A linear model over a metric's named features, stored as JSON."""

import json
from dataclasses import dataclass, field
from typing import Any, ClassVar

from fvvqa.models.stored import IDENTITY, Keys, checked, is_number

SCHEMA = 1


@dataclass(frozen=True)
class LinearModel:
    """`score = intercept + sum(weights[name] * feature[name])`."""

    kind: ClassVar[str] = "linear"

    name: str
    metric: str
    feature_version: int
    options: dict[str, Any]  # those under which its features were measured
    weights: dict[str, float]
    intercept: float
    higher_is_better: bool
    range: tuple[float | None, float | None]
    card: dict[str, Any] = field(default_factory=dict)  # how it was made, for people; scoring does not read it

    @classmethod
    def parse(cls, name: str, stored: dict[str, Any]) -> "LinearModel":
        values = checked({"options": {}, "range": [None, None]} | stored, SCHEMA, _KEYS)
        values["range"] = tuple(values["range"])
        return cls(name, **values)

    def to_bytes(self) -> bytes:
        """The file that `parse` takes, at full precision."""
        stored = {"schema": SCHEMA, "kind": self.kind} | {key: getattr(self, key) for key in _KEYS}
        return json.dumps(stored | {"card": self.card}, indent=2, allow_nan=False).encode() + b"\n"


def _is_range(value: object) -> bool:
    return isinstance(value, list) and len(value) == 2 and all(end is None or is_number(end) for end in value)


_KEYS: Keys = {
    **IDENTITY,
    "weights": (
        "finite numbers by name",
        lambda value: isinstance(value, dict) and all(map(is_number, value.values())),
    ),
    "intercept": ("a finite number", is_number),
    "higher_is_better": ("true or false", lambda value: isinstance(value, bool)),
    "range": ("two numbers or nulls", _is_range),
}
