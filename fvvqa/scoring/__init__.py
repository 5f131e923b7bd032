"""Pairs frames, runs metrics, pools, and returns a `Result`."""

from fvvqa.scoring.clips import score
from fvvqa.scoring.maps import Maps
from fvvqa.scoring.result import Result

__all__ = ["Maps", "Result", "score"]
