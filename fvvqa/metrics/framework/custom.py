"""A metric of the user's own: a function of pictures."""

import math
import re
import reprlib
from collections.abc import Callable
from contextlib import suppress
from typing import Any, SupportsFloat

import numpy as np

from fvvqa._typing import Array
from fvvqa.errors import InputError
from fvvqa.media.colour import RGB
from fvvqa.media.frame import Frame
from fvvqa.metrics.framework.context import FrameContext
from fvvqa.metrics.framework.entry import Entry
from fvvqa.metrics.framework.metric import Metric
from fvvqa.metrics.framework.registry import REGISTRY

PREFIX = "x_"  # no metric or per-frame value of ours will ever begin so
_NAME = re.compile(f"{PREFIX}[a-z0-9_]+")


class InProcess(Metric[Any]):
    """Other processes, such as a batch's workers, do not know it."""


def register_metric(
    name: str, function: Callable[..., SupportsFloat], *, higher_is_better: bool, needs_reference: bool = True
) -> None:
    """Let `score` and `Scorer` run a function on each frame, in this process. The score is the mean over the frames.

    Args:
        name: It begins with "x_", so that no later release takes it. Registering it again replaces the function.
        function: Takes the reference and the distorted picture, and gives a finite number. Each is its own HxWx3
            float32 array of RGB in 0..1. Several threads call it at once, with frames in any order.
        higher_is_better: Its direction.
        needs_reference: If false, the function takes the distorted picture alone.

    Raises:
        InputError: The name or the function cannot be used.
    """
    if not (isinstance(name, str) and _NAME.fullmatch(name)):
        raise InputError(f"a metric of your own is named x_ and then a-z, 0-9 or _, like 'x_sharpness', not {name!r}.")
    if not callable(function):
        raise InputError(f"{name} must be a function of pictures, not {function!r}.")

    class Custom(InProcess):
        entry = Entry(
            name,
            "A metric of your own",
            needs=("reference",) if needs_reference else (),
            higher_is_better=bool(higher_is_better),
            range=(None, None),
        )

        def measure(self, context: FrameContext) -> dict[str, float]:
            frames = context.pair if needs_reference else [context.distorted]
            return {name: _finite(function(*map(_picture, frames)), name)}

    REGISTRY[name] = Custom


def _picture(frame: Frame) -> Array:
    planes = frame.converted(RGB, np.float32).planes
    return np.asarray(np.dstack(planes * 3 if frame.is_grey else planes) / np.float32(255))


def _finite(value: Any, name: str) -> float:
    shape = tuple(getattr(value, "shape", ()))
    if not shape and not isinstance(value, np.complexfloating):
        with suppress(TypeError, OverflowError):
            if math.isfinite(value):
                return float(value)
    shown = f"an array of shape {shape}" if shape else reprlib.repr(value)
    raise InputError(f"{name} must give one finite number for each frame, not {shown}.")
