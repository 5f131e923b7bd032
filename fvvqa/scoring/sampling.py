"""Which of the frames that are read get scored, and at what size."""

from collections.abc import Collection, Iterable
from typing import Any, NamedTuple, get_args

from fvvqa.errors import InputError, unknown
from fvvqa.media.pairing.scaling import Scale
from fvvqa.metrics.framework.metric import Metric
from fvvqa.scoring.plan import whole_number


class Sampling(NamedTuple):
    scale: Scale | None = None
    subsample: int = 1

    @classmethod
    def given(cls, scale: Scale | None, subsample: int = 1) -> "Sampling":
        if scale not in (None, *get_args(Scale)):
            raise unknown("scale", scale, get_args(Scale))
        return cls(scale, whole_number(subsample, "subsample", least=1, most=(1 << 31) - 1))

    def check(self, metrics: Iterable[Metric[Any]], roles: Collection[str]) -> None:
        if self.scale and "reference" not in roles:
            raise InputError("--scale needs a reference, whose size it takes: give -r (reference=).")
        for entry in (metric.entry for metric in metrics):
            if self.subsample > 1 and entry.least_frames > 1:
                raise InputError(f"{entry.name} follows the clip through every frame. Score it without --subsample.")


AS_READ = Sampling()
