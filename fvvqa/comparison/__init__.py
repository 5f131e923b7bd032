"""Methods side by side: their means by scene, their differences from a baseline, and BD-rates."""

from fvvqa.comparison.result import Comparison
from fvvqa.comparison.run import compare

__all__ = ["Comparison", "compare"]
