"""Any model file, read as the kind that it says it is."""

import os
from functools import cache
from pathlib import Path
from typing import get_args

from fvvqa.errors import blaming
from fvvqa.models import stored
from fvvqa.models.linear import LinearModel
from fvvqa.models.sparse import HierarchyModel, PaperHierarchy, PaperRating, RatingModel

Model = LinearModel | RatingModel | HierarchyModel | PaperRating | PaperHierarchy

_KINDS: dict[str, type[Model]] = {model.kind: model for model in get_args(Model)}


def load(path: str | os.PathLike[str]) -> Model:
    return _load(path, os.fspath(path))


@cache
def shipped(metric: str, *, paper: bool = False) -> Model:
    """Its name is "shipped", so that a result does not depend on where fvvqa is installed."""
    return _load(Path(__file__).with_name(metric) / ("paper.json" if paper else "model.json"), "shipped")


def _load(path: str | os.PathLike[str], name: str) -> Model:
    with blaming(os.fspath(path)):
        found = stored.read(path, _KINDS)
        return _KINDS[found["kind"]].parse(name, found)
