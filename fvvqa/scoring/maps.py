"""One frame's damage maps, as the `maps=` callback of `score` and `Scorer` gets them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextvars import copy_context
from copy import copy
from typing import Any

import numpy as np

from fvvqa._typing import Array
from fvvqa.media.frame import Frame
from fvvqa.media.opencv import ONE_THREAD, cv2
from fvvqa.metrics.framework.context import FrameContext
from fvvqa.metrics.framework.entry import MapScale
from fvvqa.metrics.framework.metric import Metric


class Maps(Mapping[str, Array]):
    """By metric, a float32 array of the frame's size that is 0 where there is no damage.

    A map is made when it is looked up, so those passed over cost nothing. That may be after the callback returns,
    while the arrays that were given to `score` are unchanged.

    Attributes:
        frame: The frame's number, as in `Result.frames`.
        metrics: Its values, by name. Those of `em_tem`, `em_vqm` and `vmaf` are known only at the end, and left out.
    """

    def __init__(
        self, frame: int, values: Mapping[str, float], context: FrameContext, metrics: Sequence[Metric[Any]]
    ) -> None:
        self.frame, self._context, self._running = frame, context, metrics
        late = [metric.entry.name for metric in metrics if metric.entry.is_late]
        self.metrics = {name: value for name, value in values.items() if name not in late}
        self._mapped = {metric.entry.name: metric for metric in metrics if metric.entry.map}
        self._size = context.distorted.width, context.distorted.height
        self._backend = copy_context()  # the run's backend, for whichever thread looks a map up

    def __iter__(self) -> Iterator[str]:
        return iter(self._mapped)

    def __len__(self) -> int:
        return len(self._mapped)

    def __contains__(self, name: object) -> bool:
        return name in self._mapped

    def __getitem__(self, name: str) -> Array:
        with ONE_THREAD:
            return self._sized(self._backend.copy().run(self._damage, self._mapped[name]))

    def parts(self, name: str) -> dict[str, Array]:
        """The maps of a metric's named kinds of damage, on the scale of its own; none if it names none."""
        with ONE_THREAD:
            parts = self._backend.copy().run(self._mapped[name].damage_by_kind, self._context)
            return {kind: self._sized(part) for kind, part in parts.items()}

    def resized(self, width: int, height: int) -> "Maps":
        """The same maps at another size. Small ones take less memory to make, too."""
        resized = copy(self)
        resized._size = width, height
        return resized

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
        return self._context.distorted

    @property
    def reference(self) -> Frame | None:
        return self._context.reference

    def _damage(self, metric: Metric[Any]) -> Array:
        if (width := self._size[0]) >= self.distorted.width:
            return metric.damage(self._context)
        bands = metric.damage_in_bands(self._context)
        return np.concatenate([self._resampled(band, (min(width, band.shape[1]), len(band))) for band in bands])

    def _sized(self, damage: Array) -> Array:
        sized, mask = self._resampled(damage, self._size), self._context.mask
        return sized * self._resampled(mask.kept, self._size) if mask else sized

    def _resampled(self, plane: Array, size: tuple[int, int]) -> Array:
        shrinks = size[0] < self.distorted.width and plane.size > size[0] * size[1]
        method = cv2.INTER_AREA if shrinks else cv2.INTER_LINEAR
        return cv2.resize(np.ascontiguousarray(plane, np.float32), size, interpolation=method)


OnMaps = Callable[[Maps], object] | None
