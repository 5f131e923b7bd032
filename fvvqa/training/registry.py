"""The metrics that can be trained."""

from fvvqa.training import paper
from fvvqa.training.base import Trainer
from fvvqa.training.csc_nrm import RatingTrainer
from fvvqa.training.hsr_iqm import HierarchyTrainer
from fvvqa.training.linear import LinearTrainer

TRAINERS: dict[str, type[Trainer]] = {
    "em_tem": LinearTrainer,
    "em_vqm": LinearTrainer,
    "csc_nrm": RatingTrainer,
    "hsr_iqm": HierarchyTrainer,
}

PAPER_TRAINERS: dict[str, type[Trainer]] = {
    "em_tem": paper.LinearTrainer,
    "em_vqm": paper.LinearTrainer,
    "csc_nrm": paper.RatingTrainer,
    "hsr_iqm": paper.HierarchyTrainer,
}
