"""All that an evaluation found, with the data of its plots."""

from dataclasses import dataclass, field
from typing import Any

from fvvqa.evaluation.fits import Curve
from fvvqa.serialisation import Serialisable


@dataclass(frozen=True, kw_only=True)
class Evaluation(Serialisable):
    """Its attributes are the keys of the JSON, and `curves`: each metric's fit, to be called with scores."""

    metrics: dict[str, dict[str, Any]]
    significance: dict[str, Any] = field(repr=False)
    ranking: dict[str, Any] | None = field(repr=False)
    stimuli: dict[str, Any] = field(repr=False)
    inputs: dict[str, Any] = field(repr=False)
    settings: dict[str, Any] = field(repr=False)
    warnings: list[str]
    curves: dict[str, Curve] = field(repr=False, compare=False)

    _KEYS = "metrics", "significance", "ranking", "stimuli", "inputs", "settings", "warnings"
