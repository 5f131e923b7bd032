"""The metrics that can be trained."""

from fvvqa.training.base import Trainer
from fvvqa.training.linear import LinearTrainer

TRAINERS: dict[str, type[Trainer]] = {
    "em_tem": LinearTrainer,
    "em_vqm": LinearTrainer,
}
