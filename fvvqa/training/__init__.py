"""Fits a metric's model to ratings. A new kind of model is a module here and a line in `registry.TRAINERS`."""

from fvvqa.training.result import Training
from fvvqa.training.run import train

__all__ = ["Training", "train"]
