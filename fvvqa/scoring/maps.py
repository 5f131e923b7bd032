"""One frame's damage maps, as the `maps=` callback of `score` and `Scorer` gets them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextvars import copy_context
from typing import Any

import numpy as np

from fvvqa.media import opencv
from fvvqa.media.colour import Array
from fvvqa.media.frame import Frame
from fvvqa.metrics.base import MapScale, Metric
from fvvqa.metrics.moment import Moment


class Maps(Mapping[str, Array]):
    """By metric, a float32 array of the frame's size that is 0 where there is no damage.

    A map is made when it is looked up, so those passed over cost nothing. That may be after the callback returns.

    Attributes:
        frame: The frame's number, as in `Result.frames`.
        metrics: Its values, by name. Those of `em_tem` and `em_vqm` are known only at the end, and left out.
    """

    def __init__(self, frame: int, values: Mapping[str, float], moment: Moment, metrics: Sequence[Metric[Any]]) -> None:
        self.frame, self._moment, self._running = frame, moment, metrics
        late = [metric.entry.name for metric in metrics if metric.entry.least_frames > 1]
        self.metrics = {name: value for name, value in values.items() if name not in late}
        self._mapped = {metric.entry.name: metric for metric in metrics if metric.entry.map}
        self._context = copy_context()  # the run's backend, for whichever thread looks a map up

    def __iter__(self) -> Iterator[str]:
        return iter(self._mapped)

    def __len__(self) -> int:
        return len(self._mapped)

    def __contains__(self, name: object) -> bool:
        return name in self._mapped

    def __getitem__(self, name: str) -> Array:
        with opencv.ONE_THREAD:
            return self._full_size(self._context.copy().run(self._mapped[name].damage, self._moment))

    def parts(self, name: str) -> dict[str, Array]:
        """The maps of a metric's named kinds of damage, on the scale of its own; none if it names none."""
        with opencv.ONE_THREAD:
            parts = self._context.copy().run(self._mapped[name].damage_by_kind, self._moment)
            return {kind: self._full_size(part) for kind, part in parts.items()}

    def scale(self, name: str) -> MapScale:
        """What a map's values mean, and the value at the top of its fixed colour scale."""
        scale = self._mapped[name].entry.map
        assert scale
        return scale

    @property
    def settings(self) -> dict[str, dict[str, Any]]:
        """Each metric's direction, range, unit and options, as `Result.settings["metrics"]` will have them."""
        return {metric.entry.name: metric.settings() for metric in self._running}

    @property
    def distorted(self) -> Frame:
        return self._moment.distorted

    @property
    def reference(self) -> Frame | None:
        return self._moment.reference

    def _full_size(self, damage: Array) -> Array:
        import cv2

        full = cv2.resize(np.ascontiguousarray(damage, np.float32), (self.distorted.width, self.distorted.height))
        return full * self._moment.mask.kept if self._moment.mask else full


OnMaps = Callable[[Maps], object] | None
