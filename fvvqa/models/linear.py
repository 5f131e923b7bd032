"""A linear model over a metric's named features, stored as JSON."""

import json
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fvvqa.errors import InputError, blaming

SCHEMA = 1
_LARGEST = 1 << 20


@dataclass(frozen=True)
class LinearModel:
    """`score = intercept + sum(weights[name] * feature[name])`."""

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
    def load(cls, path: str | os.PathLike[str]) -> "LinearModel":
        with blaming(os.fspath(path)), Path(path).open("rb") as file:
            try:
                stored = json.loads(file.read(_LARGEST))
            except (ValueError, RecursionError) as error:
                raise InputError(f"it is no JSON model ({error}).") from error
            if not isinstance(stored, dict) or stored.get("kind") != "linear" or "schema" not in stored:
                raise InputError('it is no fvvqa model, which has "schema" and "kind": "linear".')
            if stored["schema"] != SCHEMA:
                raise InputError(f"the model has schema {stored['schema']!r}; this release reads {SCHEMA}.")
            stored = {"options": {}, "range": [None, None]} | stored
            for key, (meaning, holds) in _KEYS.items():
                if not holds(stored.get(key)):
                    raise InputError(f'the model\'s "{key}" must be {meaning}.')
        values: dict[str, Any] = {key: stored[key] for key in _KEYS} | {"range": tuple(stored["range"])}
        card = stored.get("card")
        return cls(os.fspath(path), **values, card=card if isinstance(card, dict) else {})

    def to_bytes(self) -> bytes:
        """The file that `load` reads, at full precision."""
        stored = {"schema": SCHEMA, "kind": "linear"} | {key: getattr(self, key) for key in _KEYS}
        return json.dumps(stored | {"card": self.card}, indent=2, allow_nan=False).encode() + b"\n"


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and -1e100 < value < 1e100


def _is_range(value: object) -> bool:
    return isinstance(value, list) and len(value) == 2 and all(end is None or _is_number(end) for end in value)


_KEYS: dict[str, tuple[str, Any]] = {
    "metric": ("a metric's name", lambda value: isinstance(value, str)),
    "feature_version": ("a whole number", lambda value: type(value) is int),
    "options": ("an object", lambda value: isinstance(value, dict)),
    "weights": (
        "finite numbers by name",
        lambda value: isinstance(value, dict) and all(map(_is_number, value.values())),
    ),
    "intercept": ("a finite number", _is_number),
    "higher_is_better": ("true or false", lambda value: isinstance(value, bool)),
    "range": ("two numbers or nulls", _is_range),
}
