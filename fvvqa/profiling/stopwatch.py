"""Timing: of a run's stages and the calls within them, and of one function beside another."""

import sys
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from statistics import median
from time import perf_counter
from typing import Any, ParamSpec, TypeVar

import cv2

from fvvcore._backend import Kernel

P = ParamSpec("P")
T = TypeVar("T")

OPENCV = "cv2."
_CONVERTER = "mix_planes"
_MOST_ROUNDS = 15


class Stopwatch:
    """A stage's seconds leave out those of any stage inside it, so they sum to the whole."""

    def __init__(self) -> None:
        self.stages: dict[str, float] = defaultdict(float)
        self.seconds: dict[str, float] = defaultdict(float)  # in each kernel and OpenCV function
        self.calls: Counter[str] = Counter()
        self._inner = 0.0
        self._in_kernel = False

    def timed(self, stage: str, function: Callable[P, T]) -> Callable[P, T]:
        def call(*arguments: P.args, **keywords: P.kwargs) -> T:
            outer, self._inner, start = self._inner, 0.0, perf_counter()
            try:
                return function(*arguments, **keywords)
            finally:
                elapsed = perf_counter() - start
                self.stages[stage] += elapsed - self._inner
                self._inner = outer + elapsed

        return call

    def stand_in(self, native: Kernel) -> Kernel:
        """Times each outermost kernel call. Colour conversion counts as its own stage, whichever metric asks."""

        def call(*arguments: Any, **keywords: Any) -> Any:
            self._in_kernel, start = True, perf_counter()
            try:
                return native(*arguments, **keywords)
            finally:
                self._add_call(native.__name__, start)
                self._in_kernel = False

        return native if self._in_kernel else self.timed("convert", call) if native.__name__ == _CONVERTER else call

    @contextmanager
    def watching_opencv(self) -> Iterator[None]:
        """Through this thread's profile hook, which slows all its Python a little."""
        names = {id(value): name for name, value in vars(cv2).items() if callable(value) and "Threads" not in name}
        name, start = None, 0.0

        def hook(frame: object, event: str, function: Any) -> None:
            nonlocal name, start
            if event == "c_call":
                is_method = type(function.__self__).__module__ == "cv2"
                name = function.__qualname__ if is_method else names.get(id(function))
                start = perf_counter() if name else 0.0
            elif name and event == "c_return":
                self._add_call(OPENCV + name, start)
                name = None

        before = sys.getprofile()
        sys.setprofile(hook)
        try:
            yield
        finally:
            sys.setprofile(before)

    def _add_call(self, name: str, start: float) -> None:
        self.seconds[name] += perf_counter() - start
        self.calls[name] += 1


def lap(function: Callable[[], object]) -> float:
    start = perf_counter()
    function()
    return perf_counter() - start


def in_turns(*laps: Callable[[], float], seconds: float) -> list[float]:
    """The median of what each gives, over as many rounds as fit in about so many seconds."""
    rounds: list[list[float]] = []
    end = perf_counter() + seconds
    while not rounds or (perf_counter() < end and len(rounds) < _MOST_ROUNDS):
        rounds.append([each() for each in laps])
    return [median(column) for column in zip(*rounds, strict=True)]
