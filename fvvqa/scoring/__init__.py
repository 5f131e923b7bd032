"""Pairs frames, runs metrics, pools, and returns a `Result`."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fvvqa.scoring.clips import score
    from fvvqa.scoring.maps import Maps
    from fvvqa.scoring.result import Result
else:

    def __getattr__(name: str) -> object:
        """On first use, so that a command can count its cores before it imports NumPy."""
        if module := {"Maps": "maps", "Result": "result", "score": "clips"}.get(name):
            return getattr(import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


__all__ = ["Maps", "Result", "score"]
