"""The outcome of profiling, and its JSON."""

from dataclasses import dataclass
from typing import Any

from fvvqa.serialisation import Serialisable

STAGES = ("read", "convert", "measure", "follow", "pool", "check")
CORES = 8, 32, 64  # for which a speed-up is projected


@dataclass(frozen=True, kw_only=True)
class Profile(Serialisable):
    """Its attributes are the keys of the JSON."""

    cpu_level: str
    inputs: dict[str, Any]
    metrics: dict[str, dict[str, Any]]
    together: dict[str, Any] | None
    peers: dict[str, dict[str, Any]]
    missing_peers: list[str]
    warnings: list[str]
