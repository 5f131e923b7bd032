"""The signature and the docstring of a metric's function, from its entry."""

import inspect
import textwrap
from collections.abc import Iterator
from dataclasses import fields
from inspect import Parameter
from typing import Any, NamedTuple

from fvvqa.metrics.framework.entry import Entry
from fvvqa.metrics.framework.metric import Metric

_WIDTH = 100


class _Argument(NamedTuple):
    name: str
    type: str
    meaning: str
    default: Any = None


class _Spelled(str):
    """An annotation that `help` shows as it is written, and not as the types that it stands for."""

    __repr__ = str.__str__


_FORMS = (
    "an array or a tensor, a path, a `Frame`, or a clip as a list or iterator of them. An array of NxCxHxW or NxHxWxC "
    "is N separate views, whose scores are averaged."
)
_PICTURES = {
    "reference": f"The true view: {_FORMS}",
    "distorted": "The synthesized view, in any of those forms.",
    "image": f"The synthesized view: {_FORMS}",
    "depth": "The depth at that view, for each frame or once for all.",
    "neighbours": "A list of real cameras beside the view, each in any of those forms.",
}
_MASK = _Argument("mask", "Source | None", "White or true where pixels count, for each frame or once for all.")
_RANGE = _Argument("data_range", "float | None", "The value of white. By default 255 for uint8 and 1 for floats.")
_MODELS = _Argument("models", "Models", "The JSON file of a model, as `fvvqa.train` writes it.")
_PAIR = "tuple[float, float] | None"
_GEOMETRY = (
    _Argument("depth_kind", "DepthKind | None", '"inverse" (the default for integers), "metric" or "disparity".'),
    _Argument("z_range", _PAIR, "The near and far planes of inverse depth."),
    _Argument("camera", _PAIR, "The focal length in pixels and the baseline, which place `zn` and `zf`."),
)


def pictures_of(entry: Entry) -> dict[str, str]:
    """The role of each positional parameter."""
    if "reference" not in entry.needs:
        return {"image": "distorted"} | {_parameter(role): role for role in entry.needs}
    return {_parameter(role): role for role in ("reference", "distorted", *entry.needs[1:])}


def _parameter(role: str) -> str:
    return "neighbours" if role == "neighbour" else role


def signature(entry: Entry) -> inspect.Signature:
    pictures = (
        Parameter(
            name,
            Parameter.POSITIONAL_OR_KEYWORD,
            annotation=_Spelled("Neighbours" if name == "neighbours" else "Source"),
        )
        for name in pictures_of(entry)
    )
    keywords = (
        Parameter(each.name, Parameter.KEYWORD_ONLY, default=each.default, annotation=_Spelled(each.type))
        for each in _keywords(entry)
    )
    rest = Parameter("keywords", Parameter.VAR_KEYWORD)
    return inspect.Signature([*pictures, *keywords, rest], return_annotation=float)


def docstring(metric: type[Metric[Any]]) -> str:
    entry = metric.entry
    arguments = [f"{name}: {_PICTURES[name]}" for name in pictures_of(entry)]
    arguments += [f"{each.name}: {each.meaning}" for each in _keywords(entry)]
    arguments.append("**keywords: Other arguments of `score`, such as `threads`, `background` or `views`.")
    sections = {
        "Args": "\n".join(textwrap.fill(line, _WIDTH, subsequent_indent="    ") for line in arguments),
        "Returns": f"The score{f' in {entry.unit}' * bool(entry.unit)}; {entry.direction}.",
        "Raises": "InputError: A picture or an option cannot be used.",
        "Example": "\n".join(_example(entry)) if not metric.package else "",
        "Paper": textwrap.fill(entry.paper, _WIDTH),
    }
    parts = [f"{title}:\n{textwrap.indent(text, '    ')}" for title, text in sections.items() if text]
    return "\n\n".join(filter(None, [f"{entry.summary}.", textwrap.fill(metric.description(), _WIDTH), *parts]))


def _keywords(entry: Entry) -> Iterator[_Argument]:
    yield from [_MASK] * entry.takes_mask
    yield _RANGE
    yield from _GEOMETRY * ("depth" in entry.needs)
    yield from [_MODELS] * bool(entry.model_kind)
    for option in fields(entry.options):
        meaning, values = option.metadata["meaning"], option.metadata["values"]
        wider = values.annotation and values.annotation + " | None" * (option.default is None)
        spelled = wider or inspect.formatannotation(option.type)
        yield _Argument(option.name, spelled, f"{meaning[:1].upper()}{meaning[1:]} ({values}).", option.default)


def _example(entry: Entry) -> Iterator[str]:
    """Damage must score worse than none."""
    side = max(256, entry.least_side)
    yield ">>> import fvvqa, numpy as np"
    yield f">>> y, x = np.mgrid[:{side}, :{side}]"
    yield ">>> clean = np.uint8(60 + 120 * ((x // 32 + y // 32) % 2))  # a chessboard"
    if entry.least_frames > 1:
        yield f">>> clean = [np.roll(clean, 2 * t, axis=1) for t in range({entry.least_frames})]  # in a pan"
        yield ">>> cracked = [frame * ((x + y // 4) % 23 > 1) for frame in clean]"
    else:
        yield ">>> cracked = clean * ((x + y // 4) % 23 > 1)"
    before, after = (
        "clean, " * ("reference" in entry.needs),
        ", depth=800.0 + 10 * y, camera=(640, 50)" * ("depth" in entry.needs)
        + ", [np.roll(clean, 5, axis=1)]" * ("neighbour" in entry.needs),
    )
    yield f">>> best = fvvqa.{entry.name}({before}clean{after})"
    yield f">>> damaged = fvvqa.{entry.name}({before}cracked{after})"
    yield f">>> damaged {'<' if entry.higher_is_better else '>'} best"
    yield "True"
