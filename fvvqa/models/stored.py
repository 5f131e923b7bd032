"""A model's JSON file: reading it, and checking its keys."""

import json
import os
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any

from fvvqa.errors import InputError

Keys = Mapping[str, tuple[str, Callable[[Any], bool]]]  # what each must be, in words and as a test

_LARGEST = 1 << 26  # bytes


def read(path: str | os.PathLike[str], kinds: Collection[str]) -> dict[str, Any]:
    with Path(path).open("rb") as file:
        try:
            stored = json.loads(file.read(_LARGEST))
        except (ValueError, RecursionError) as error:
            raise InputError(f"it is no JSON model ({error}).") from error
    if not isinstance(stored, dict) or stored.get("kind") not in list(kinds) or "schema" not in stored:
        raise InputError(f'it is no fvvqa model, which has "schema" and "kind": {" or ".join(map(json.dumps, kinds))}.')
    return stored


def checked(stored: dict[str, Any], schema: int, keys: Keys) -> dict[str, Any]:
    """The values of these keys, and the card."""
    if stored["schema"] != schema:
        raise InputError(f"the model has schema {stored['schema']!r}; this release reads {schema}.")
    for key, (meaning, holds) in keys.items():
        if not holds(stored.get(key)):
            raise InputError(f'the model\'s "{key}" must be {meaning}.')
    card = stored.get("card")
    return {key: stored[key] for key in keys} | {"card": card if isinstance(card, dict) else {}}


def is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and -1e100 < value < 1e100


IDENTITY: Keys = {
    "metric": ("a metric's name", lambda value: isinstance(value, str)),
    "feature_version": ("a whole number", lambda value: type(value) is int),
    "options": ("an object", lambda value: isinstance(value, dict)),
}
