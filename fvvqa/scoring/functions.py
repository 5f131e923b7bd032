"""The function of each metric, such as `fvvqa.ssim`, made from its entry."""

from collections.abc import Callable
from dataclasses import fields
from typing import Any

import numpy as np

from fvvqa.log import log_warnings
from fvvqa.media.depth import Geometry
from fvvqa.media.frame import Frame
from fvvqa.media.input import Input
from fvvqa.metrics.framework.registry import find_metric
from fvvqa.neighbours import as_keywords, neighbours_by_role
from fvvqa.scoring.clips import score
from fvvqa.scoring.docstrings import docstring, pictures_of, signature
from fvvqa.scoring.plan import Plan, thread_count
from fvvqa.scoring.run import Run

_ARGUMENTS = frozenset(score.__kwdefaults__ or ()) - {"metrics", "options", "protocol"}
_FOR_ARRAYS = frozenset({"data_range", "threads", "depth_kind", "z_range", "camera"})


def function_named(name: str) -> Callable[..., float] | None:
    if not (metric := find_metric(name)):
        return None
    roles, declared = pictures_of(metric.entry), signature(metric.entry)
    of_score = _ARGUMENTS - {option.name for option in fields(metric.entry.options)}

    def function(*pictures: Any, **keywords: Any) -> float:
        if len(pictures) != len(roles) or not keywords.keys().isdisjoint(roles):
            declared.bind(*pictures, **keywords)  # or Python's own TypeError
            pictures += tuple(keywords.pop(parameter) for parameter in list(roles)[len(pictures) :])
        sources = dict(zip(roles.values(), pictures, strict=True))
        if "neighbour" in sources:
            sources |= neighbours_by_role(sources.pop("neighbour"))
        if (mask := keywords.pop("mask", None)) is not None:
            sources["mask"] = mask
        arguments = {key: keywords.pop(key) for key in of_score & keywords.keys()}
        if arguments.keys() <= _FOR_ARRAYS and all(isinstance(each, np.ndarray | Frame) for each in sources.values()):
            return _in_memory(name, sources, keywords, **arguments)
        return score(**as_keywords(sources), metrics=[name], options={name: keywords}, **arguments).scores[name]

    function.__name__ = function.__qualname__ = name
    function.__module__, function.__doc__ = "fvvqa", docstring(metric)
    function.__signature__ = declared  # type: ignore[attr-defined]
    return function


def _in_memory(
    name: str,
    pictures: dict[str, Any],
    options: dict[str, Any],
    data_range: float | None = None,
    threads: int | None = 1,
    **geometry: Any,
) -> float:
    """One still, without the readers and the `Result` of `score`, which would cost as much as a fast metric."""
    plan = Plan([name], {name: options} if options else None, Geometry(**geometry))
    pictures = {"distorted": pictures["distorted"]} | pictures
    inputs: dict[str, Input[Any]] = {role: Input(role, role, data_range) for role in pictures}
    run = Run(plan.metrics(pictures), plan.geometry, inputs, thread_count(threads), is_still=True)
    run.add(**{role: inputs[role].accept_picture(picture, 0) for role, picture in pictures.items()})
    value = run.scores()[name]
    log_warnings(run.warnings())
    return value
