"""A trained model, and how well such models did on items that they had not seen."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fvvqa.media.io.output import check_output, write_whole
from fvvqa.serialisation import Serialisable
from fvvqa.training.base import Model


@dataclass(frozen=True, kw_only=True)
class Training(Serialisable):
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
