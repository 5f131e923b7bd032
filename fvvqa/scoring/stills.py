"""One metric on pictures in memory, without the readers and the `Result` of `score`.

Scores, warnings and refusals are those of `score`. A metric's `shortcut` is taken only where its pictures leave nothing
to refuse, and no doubt but their range. All else goes through a `Run`.
"""

from collections.abc import Iterable, Mapping
from contextlib import closing
from functools import lru_cache
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

from fvvcore.levels import TYPES
from fvvqa._typing import Array
from fvvqa.errors import InputError
from fvvqa.log import log_warnings
from fvvqa.media import arrays
from fvvqa.media.array_frame import ArrayFrame
from fvvqa.media.colour import Encoding
from fvvqa.media.decoded import Pixels
from fvvqa.media.depth import Geometry
from fvvqa.media.facts import Facts
from fvvqa.media.input import Input
from fvvqa.media.pairing.fit import surely_fit
from fvvqa.media.stacks import is_stack
from fvvqa.metrics.framework.context import OrderedMap, one_by_one
from fvvqa.metrics.framework.registry import REGISTRY
from fvvqa.scoring.plan import Plan, thread_count
from fvvqa.scoring.run import Run, keep_freed_memory
from fvvqa.scoring.workers import Workers

ARGUMENTS = frozenset({"data_range", "threads", "depth_kind", "z_range", "camera"})  # of `score`, besides options

_IMMUTABLE = frozenset({int, float, str, bool, type(None), np.float32, np.float64, np.int32, np.int64})
_WORTH_THREADS = 1 << 18  # samples in a picture


class _Reading(NamedTuple):
    """What follows from an array's shape and type."""

    white: float
    encoding: Encoding
    is_laid_out: bool
    may_leave_range: bool

    def frame(self, array: Array) -> ArrayFrame:
        return ArrayFrame(array if self.is_laid_out else arrays.laid_out(array), self.white, self.encoding)


class Stills:
    """A metric with its settings. Calls and threads share it, and none changes it."""

    def __init__(self, name: str, keywords: Mapping[str, Any]) -> None:
        options = {key: value for key, value in keywords.items() if key not in ARGUMENTS}
        geometry = Geometry(keywords.get("depth_kind"), keywords.get("z_range"), keywords.get("camera"))
        arrays.check_data_range(data_range := keywords.get("data_range"))
        self._data_range = None if data_range is None else float(data_range)
        self._name, self._plan = name, Plan([name], {name: options} if options else None, geometry)
        self._threads, self._threads_for_stacks = keywords.get("threads", 1), keywords.get("threads")
        thread_count(self._threads)  # which refuses a wrong one, however small the pictures
        kind = REGISTRY[name]
        self._least_side = kind.entry.least_side
        offers_one = "shortcut" in vars(kind)  # an inherited one would give the parent's score
        self._shortcut = self._plan.metrics(kind.entry.needs)[0].shortcut() if offers_one else None
        keep_freed_memory()

    def score(self, pictures: Mapping[str, Any]) -> float | None:
        """Of arrays or frames, by role. None leaves stacks to `score`."""
        reference, distorted = pictures.get("reference"), pictures["distorted"]
        if self._shortcut and len(pictures) == 2 and type(reference) is np.ndarray and type(distorted) is np.ndarray:
            if is_stack(reference) and is_stack(distorted):
                return self._of_stacks(reference, distorted)
            if (value := self._of_pair(reference, distorted)) is not None:
                return value
        return None if any(map(is_stack, pictures.values())) else self._by_run(pictures)

    def _of_pair(self, reference: Array, distorted: Array) -> float | None:
        warnings: list[str] = []
        if self._threads == 1 or distorted.size < _WORTH_THREADS:
            value = self._by_shortcut(reference, distorted, one_by_one, warnings)
        else:
            with closing(Workers(float, thread_count(self._threads), lookahead=0)) as workers:  # only for its map
                value = self._by_shortcut(reference, distorted, workers.map_in_order, warnings)
        if warnings and value is not None:
            log_warnings(warnings)
        return value

    def _of_stacks(self, reference: Array, distorted: Array) -> float | None:
        """The mean over the views, unless there is anything to say of one."""
        if not len(reference) == len(distorted) > 0:
            return None
        warnings: list[str] = []
        threads = thread_count(self._threads_for_stacks) if distorted[0].size >= _WORTH_THREADS else 1

        def of_view(k: int) -> float | None:
            return self._by_shortcut(reference[k], distorted[k], one_by_one, warnings)

        scores = []
        with closing(Workers(of_view, threads, lookahead=1)) as workers:
            for value in workers.each(range(len(distorted))):
                if value is None or warnings:
                    return None
                scores.append(value)
        return fmean(scores)

    def _by_shortcut(
        self, reference: Array, distorted: Array, map_in_order: OrderedMap, warnings: list[str]
    ) -> float | None:
        """The range is checked last, since the pass that scores a picture also finds its reach."""
        forms = reference.shape, reference.dtype, distorted.shape, distorted.dtype
        if not (self._shortcut and (readings := _readings(*forms, self._data_range, self._least_side))):
            return None
        a, b = readings[0].frame(reference), readings[1].frame(distorted)
        if not surely_fit(a, b):
            return None
        value = self._shortcut(a, b, map_in_order)
        try:
            if readings[1].may_leave_range:
                warnings += _of_range("distorted", b)
            if readings[0].may_leave_range:
                warnings += _of_range("reference", a)
        except InputError:
            return None
        return value

    def _by_run(self, pictures: Mapping[str, Any]) -> float:
        pictures = {"distorted": pictures["distorted"], **pictures}
        inputs: dict[str, Input[Any]] = {role: Input(role, role, self._data_range) for role in pictures}
        plan, threads = self._plan, thread_count(self._threads)
        with closing(Run(plan.metrics(pictures), plan.geometry, inputs, threads, is_still=True)) as run:
            run.add(**{role: inputs[role].accept_picture(picture, 0) for role, picture in pictures.items()})
            value = run.scores()[self._name]
            log_warnings(run.warnings())
        return value


def planned(name: str, keywords: Mapping[str, Any]) -> Stills:
    """Made once for the same settings, unless one of them could change afterwards, as a list or a tensor can."""
    for value in keywords.values():
        if not (type(value) in _IMMUTABLE or (type(value) is tuple and {int, float} >= set(map(type, value)))):
            return Stills(name, keywords)
    return _planned(name, REGISTRY.get(name), **keywords)


@lru_cache(128, typed=True)  # since True equals 1, but is refused where that is not
def _planned(name: str, _registered: object, /, **keywords: Any) -> Stills:
    return Stills(name, keywords)


@lru_cache(256)
def _readings(
    reference_shape: tuple[int, ...],
    reference_type: np.dtype[Any],
    distorted_shape: tuple[int, ...],
    distorted_type: np.dtype[Any],
    data_range: float | None,
    least_side: int,
) -> tuple[_Reading, _Reading] | None:
    """Of two arrays that are pictures of one size and encoding, and have no alpha."""
    readings, shapes = [], set()
    for shape, dtype in (reference_shape, reference_type), (distorted_shape, distorted_type):
        if dtype not in TYPES or arrays.has_ambiguous_channels(shape):
            return None
        array = np.broadcast_to(np.zeros((), dtype), shape)
        try:
            pixels, white = arrays.laid_out(array), arrays.white_of(Pixels(array), data_range)
        except InputError:
            return None
        shapes.add(pixels.shape)
        encoding = arrays.encoding_of(pixels, white)
        readings.append(_Reading(white, encoding, pixels is array, not arrays.fills_its_type(dtype, white)))
    reference, distorted = readings
    alike = len(shapes) == 1 and reference.encoding == distorted.encoding
    return (
        (reference, distorted) if alike and pixels.shape[2:] != (4,) and min(pixels.shape[:2]) >= least_side else None
    )


def _of_range(role: str, frame: ArrayFrame) -> Iterable[str]:
    if arrays.is_plainly_in_range(frame.reach, frame.white):
        return ()
    facts = Facts(role)
    arrays.check_range(frame.pixels, frame.reach, frame.white, facts.warn)
    return facts.warnings
