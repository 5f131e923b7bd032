"""How well scores agree with viewers' ratings."""

from fvvqa.evaluation.levels import separation
from fvvqa.evaluation.result import Evaluation
from fvvqa.evaluation.run import evaluate

__all__ = ["Evaluation", "evaluate", "separation"]
