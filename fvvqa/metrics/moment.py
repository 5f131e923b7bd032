"""What a metric gets to see of one frame."""

import threading
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from fvvqa.media.depth import DepthMap
from fvvqa.media.frame import Frame
from fvvqa.media.mask import Mask
from fvvqa.media.matching import matched
from fvvqa.media.once import once

T = TypeVar("T")
OrderedMap = Callable[[Callable[[Any], Any], Sequence[Any]], list[Any]]


def one_by_one(function: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
    return list(map(function, items))


class Pair:
    """A reference and a distorted frame in one encoding, converted by the first thread that needs them."""

    def __init__(self, reference: Frame, distorted: Frame, mask: Mask | None = None) -> None:
        self._given, self.mask = (reference, distorted), mask
        self._lock = threading.RLock()
        self._derived: dict[Hashable, Any] = {}

    @once
    def frames(self) -> tuple[Frame, Frame]:
        return matched(*self._given)

    def derived(self, derive: Callable[[Frame, Frame], T]) -> T:
        """What is needed of the frames now, and again when they are the previous ones."""
        with self._lock:
            if derive not in self._derived:
                self._derived[derive] = derive(*self.frames)
        value: T = self._derived[derive]
        return value


@dataclass
class Moment:
    """A metric touches only what its entry says it needs, and that is always there."""

    distorted: Frame  # as it was read, whatever the reference is
    _pair: Pair | None = None
    _depth: DepthMap | None = None
    previous: Pair | None = None  # for temporal metrics, from the second frame on
    map_in_order: OrderedMap = one_by_one  # on the run's threads
    mask: Mask | None = None  # it keeps at least one pixel
    warnings: list[str] = field(default_factory=list)
    _shared: dict[Hashable, Any] = field(default_factory=dict)

    def shared(self, key: Hashable, compute: Callable[[], T]) -> T:
        """What two metrics both need of this frame, computed by the first that asks."""
        if key not in self._shared:
            self._shared[key] = compute()
        value: T = self._shared[key]
        return value

    def take(self, key: Hashable) -> Any:
        """A shared value for the first that asks, and None for the rest."""
        return self._shared.pop(key, None)

    @property
    def current(self) -> Pair:
        assert self._pair is not None
        return self._pair

    @property
    def pair(self) -> tuple[Frame, Frame]:
        """The reference and the distorted frame, in one encoding."""
        return self.current.frames

    @property
    def reference(self) -> Frame | None:
        return self.pair[0] if self._pair else None

    @property
    def depth(self) -> DepthMap:
        assert self._depth is not None
        return self._depth
