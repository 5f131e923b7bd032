"""The outcome of profiling, and its JSON."""

from dataclasses import dataclass
from typing import Any

from fvvqa.serialisation import Serialisable

STAGES = ("read", "convert", "measure", "follow", "pool", "check")


@dataclass(frozen=True, kw_only=True)
class Profile(Serialisable):
    """Its attributes are the keys of the JSON."""

    cpu_level: str
    inputs: dict[str, Any]
    metrics: dict[str, dict[str, Any]]
    peers: dict[str, dict[str, Any]]
    missing_peers: list[str]
    warnings: list[str]
