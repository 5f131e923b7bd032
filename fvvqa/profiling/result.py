"""The outcome of profiling, and its JSON."""

import json
from dataclasses import dataclass
from typing import Any

from fvvqa._version import __version__

SCHEMA = 1
STAGES = ("read", "convert", "measure", "follow", "pool", "check")


@dataclass(frozen=True, kw_only=True)
class Profile:
    """Its attributes are the keys of the JSON."""

    cpu_level: str
    inputs: dict[str, Any]
    metrics: dict[str, dict[str, Any]]
    peers: dict[str, dict[str, Any]]
    missing_peers: list[str]
    warnings: list[str]

    def to_json(self) -> str:
        return json.dumps({"schema": SCHEMA, "version": __version__} | vars(self), indent=2, allow_nan=False) + "\n"
