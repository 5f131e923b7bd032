"""What runs a metric's loops: the native kernels, or their NumPy twins."""

from typing import Literal, get_args

from fvvcore._backend import StandIn, twin
from fvvqa.errors import unknown

Backend = Literal["native", "reference"]


def stand_in_for(backend: Backend) -> StandIn | None:
    if backend not in get_args(Backend):
        raise unknown("backend", backend, get_args(Backend))
    return twin if backend == "reference" else None
