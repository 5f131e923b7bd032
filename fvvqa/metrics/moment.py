"""What a metric gets to see of one frame."""

import threading
from dataclasses import dataclass, field

from fvvqa.media.depth import DepthMap
from fvvqa.media.frame import Frame
from fvvqa.media.matching import matched
from fvvqa.media.once import once


class Pair:
    """A reference and a distorted frame in one encoding, converted by the first thread that needs them."""

    def __init__(self, reference: Frame, distorted: Frame) -> None:
        self._given = reference, distorted
        self._lock = threading.RLock()

    @once
    def frames(self) -> tuple[Frame, Frame]:
        return matched(*self._given)


@dataclass
class Moment:
    """A metric touches only what its entry says it needs, and that is always there."""

    distorted: Frame  # as it was read, whatever the reference is
    _pair: Pair | None = None
    _depth: DepthMap | None = None
    previous: Pair | None = None  # for temporal metrics, from the second frame on
    warnings: list[str] = field(default_factory=list)

    @property
    def pair(self) -> tuple[Frame, Frame]:
        """The reference and the distorted frame, in one encoding."""
        assert self._pair is not None
        return self._pair.frames

    @property
    def depth(self) -> DepthMap:
        assert self._depth is not None
        return self._depth
