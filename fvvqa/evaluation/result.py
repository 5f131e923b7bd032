"""All that an evaluation found, with the data of its plots."""

import json
from copy import deepcopy
from dataclasses import dataclass, field, fields
from typing import Any

from fvvqa._version import __version__
from fvvqa.evaluation.fits import Curve

SCHEMA = 1


@dataclass(frozen=True, kw_only=True)
class Evaluation:
    """Its attributes are the keys of the JSON, and `curves`: each metric's fit, to be called with scores."""

    metrics: dict[str, dict[str, Any]]
    significance: dict[str, Any] = field(repr=False)
    ranking: dict[str, Any] | None = field(repr=False)
    stimuli: dict[str, Any] = field(repr=False)
    inputs: dict[str, Any] = field(repr=False)
    settings: dict[str, Any] = field(repr=False)
    warnings: list[str]
    curves: dict[str, Curve] = field(repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        stored = {each.name: getattr(self, each.name) for each in fields(self) if each.name != "curves"}
        return {"schema": SCHEMA, "version": __version__} | deepcopy(stored)

    def to_json(self) -> str:
        """Strict JSON at full precision."""
        return json.dumps(self.to_dict(), indent=2, allow_nan=False) + "\n"
