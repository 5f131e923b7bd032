"""The real cameras beside a view. Each is an input of its own, in the roles neighbour, neighbour2 and so on."""

from collections.abc import Mapping
from typing import Any

from fvvqa.errors import InputError

NEIGHBOURS = ("neighbour", *(f"neighbour{number}" for number in range(2, 17)))


def neighbours_by_role(given: Any) -> dict[str, Any]:
    """A list or a tuple holds cameras. Anything else is one camera."""
    cameras = given if isinstance(given, list | tuple) else [] if given is None else [given]
    if len(cameras) > len(NEIGHBOURS):
        advice = "One camera's frames go in a list of their own."
        raise InputError(f"give at most {len(NEIGHBOURS)} neighbours, not {len(cameras)}. {advice}")
    return dict(zip(NEIGHBOURS, cameras, strict=False))


def as_keywords(by_role: Mapping[str, Any]) -> dict[str, Any]:
    """As `score` takes them, with the neighbours in one list."""
    cameras = [by_role[role] for role in NEIGHBOURS if role in by_role]
    others = {name: value for name, value in by_role.items() if name not in NEIGHBOURS}
    return others | {"neighbours": cameras} if cameras else others


def kind_of(role: str) -> str:
    """What a metric's entry calls an input."""
    return NEIGHBOURS[0] if role in NEIGHBOURS else role
