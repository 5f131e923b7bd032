"""A trained model, and how well such models did on items that they had not seen."""

import json
import os
from copy import deepcopy
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from fvvqa._version import __version__
from fvvqa.media.output import check_output, write_whole
from fvvqa.training.base import Model

SCHEMA = 1


@dataclass(frozen=True, kw_only=True)
class Training:
    """Its attributes are the keys of the JSON."""

    metric: str
    n: int
    higher_is_better: bool
    fitted: dict[str, float]  # on the model's own training items: not held out
    splits: dict[str, Any] | None
    groups: dict[str, Any] | None = field(repr=False)
    items: list[dict[str, Any]] = field(repr=False)
    features: dict[str, int] = field(repr=False, compare=False)
    settings: dict[str, Any] = field(repr=False)
    warnings: list[str]
    _model: Model = field(repr=False)
    _inputs: list[str | None] = field(repr=False)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model, for `models=` or `--model`."""
        check_output(Path(path), self._inputs)
        write_whole({Path(path): self._model.to_bytes()})

    def to_dict(self) -> dict[str, Any]:
        public = {each.name: getattr(self, each.name) for each in fields(self) if not each.name.startswith("_")}
        return {"schema": SCHEMA, "version": __version__} | deepcopy(public)

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), indent=2, allow_nan=False) + "\n"
