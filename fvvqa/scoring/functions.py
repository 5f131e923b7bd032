"""The function of each metric, such as `fvvqa.ssim`, made from its entry."""

from collections.abc import Callable
from dataclasses import fields
from typing import Any

import numpy as np

from fvvqa.media.frame import Frame
from fvvqa.media.stacks import as_arrays
from fvvqa.metrics.framework.registry import find_metric
from fvvqa.neighbours import as_keywords, neighbours_by_role
from fvvqa.scoring import stills
from fvvqa.scoring.clips import score
from fvvqa.scoring.docstrings import docstring, pictures_of, signature

_ARGUMENTS = frozenset(score.__kwdefaults__ or ()) - {"metrics", "options", "protocol"}
_IN_MEMORY = frozenset({np.ndarray, Frame})


def function_named(name: str) -> Callable[..., float] | None:
    if not (metric := find_metric(name)):
        return None
    roles, declared = pictures_of(metric.entry), signature(metric.entry)
    of_score = _ARGUMENTS - {option.name for option in fields(metric.entry.options)}
    needs_score = of_score - stills.ARGUMENTS

    def function(*pictures: Any, **keywords: Any) -> float:
        if len(pictures) != len(roles) or not keywords.keys().isdisjoint(roles):
            declared.bind(*pictures, **keywords)  # or Python's own TypeError
            pictures += tuple(keywords.pop(parameter) for parameter in list(roles)[len(pictures) :])
        sources = dict(zip(roles.values(), pictures, strict=True))
        if "neighbour" in sources:
            sources |= neighbours_by_role(sources.pop("neighbour"))
        if (mask := keywords.pop("mask", None)) is not None:
            sources["mask"] = mask
        sources = as_arrays(sources)
        in_memory = needs_score.isdisjoint(keywords) and _IN_MEMORY.issuperset(map(type, sources.values()))
        if in_memory and (value := stills.planned(name, keywords).score(sources)) is not None:
            return value
        arguments = {key: keywords.pop(key) for key in of_score & keywords.keys()}
        return score(**as_keywords(sources), metrics=[name], options={name: keywords}, **arguments).scores[name]

    function.__name__ = function.__qualname__ = name
    function.__module__, function.__doc__ = "fvvqa", docstring(metric)
    function.__signature__ = declared  # type: ignore[attr-defined]
    return function
