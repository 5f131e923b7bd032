"""Stacks: arrays of NxCxHxW or NxHxWxC, which hold separate views. A batch of one is a picture."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any, TypeGuard

import numpy as np

from fvvqa._typing import Array
from fvvqa.errors import InputError, blaming
from fvvqa.media.arrays import picture_shape
from fvvqa.media.frame import as_array
from fvvqa.media.tensors import is_array
from fvvqa.neighbours import NEIGHBOURS


def as_arrays(sources: Mapping[str, Any]) -> dict[str, Any]:
    """By role again, with NumPy's arrays in place of tensors."""
    converted = dict(sources)
    for role, source in sources.items():
        if (type(source) is not np.ndarray or source.dtype.kind == "V") and is_array(source):
            with blaming(role):
                converted[role] = as_array(source)
    return converted


def stack_among(arrays: Mapping[str, Any]) -> Array | None:
    """Of the pictures. A stack of depth maps or masks alone may as well belong to a clip."""
    for source in (arrays["distorted"], arrays.get("reference")):
        if is_stack(source):
            return source
    return None


def unstacked(arrays: Mapping[str, Any]) -> dict[str, Any]:
    """With a list in place of each stack. Beside a stack of views, depth maps and masks may also be NxHxW."""
    planes = None
    if (views := stack_among(arrays)) is not None:
        with suppress(InputError):  # which is raised when the first view is read
            planes = (len(views), *picture_shape(views.shape[1:])[:2])
    elif any(is_stack(source) for role, source in arrays.items() if role in NEIGHBOURS):
        raise InputError("a stack of neighbours needs a stack of views. If it holds cameras, give list(stack).")

    def is_several(role: str, source: Any) -> bool:
        is_planes = role in ("depth", "mask") and isinstance(source, np.ndarray) and source.shape == planes
        return is_planes or is_stack(source)

    return {role: list(source) if is_several(role, source) else source for role, source in arrays.items()}


def each_view(arrays: Mapping[str, Any]) -> list[dict[str, Any]]:
    """By role, of stacks, lists beside a stack, or single pictures. A single depth map or mask serves all."""
    if (stack := stack_among(arrays)) is None:
        return [dict(arrays)]
    listed = {
        role: list(each) if isinstance(each, list | tuple) else [each] for role, each in unstacked(arrays).items()
    }
    for role, views in listed.items():
        if len(views) == 1 and role in ("depth", "mask"):
            views *= len(stack)
        elif len(views) != len(stack):
            raise InputError(f"the numbers of views differ: {len(stack)} in a stack, and {len(views)} in {role}.")
    return [dict(zip(listed, view, strict=True)) for view in zip(*listed.values(), strict=True)]


def is_stack(source: object) -> TypeGuard[Array]:
    return isinstance(source, np.ndarray) and source.ndim == 4 and len(source) != 1
