"""What a metric sees of one frame."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from fvvqa._typing import Array
from fvvqa.caching import cached
from fvvqa.media.depth import DepthMap
from fvvqa.media.frame import Frame
from fvvqa.media.mask import Mask
from fvvqa.media.pairing.matching import matched
from fvvqa.media.pairing.rgb import as_rgb

OrderedMap = Callable[[Callable[[Any], Any], Sequence[Any]], list[Any]]


def one_by_one(function: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
    return list(map(function, items))


class Pair:
    """A reference and a distorted frame in one encoding, converted by the first thread that needs them."""

    def __init__(self, reference: Frame, distorted: Frame, mask: Mask | None = None) -> None:
        self.given, self.mask = (reference, distorted), mask

    @property
    @cached
    def frames(self) -> tuple[Frame, Frame]:
        return matched(*self.given)


@dataclass
class FrameContext:
    """One frame of each input. What two metrics both need of it is a function of it that is marked `@cached`."""

    distorted: Frame  # as it was read, whatever the reference is
    _pair: Pair | None = None
    _depth: DepthMap | None = None
    previous: Pair | None = None  # for temporal metrics, from the second frame on
    map_in_order: OrderedMap = one_by_one  # on the run's threads
    mask: Mask | None = None  # it keeps at least one pixel
    frame_rate: float | None = None  # of the frames that are scored, if an input states it
    warnings: list[str] = field(default_factory=list)
    number: int = 0
    subsample: int = 1  # the frames whose number it divides are scored
    threads: int = 1  # of the run, for a library that starts its own
    neighbours: Sequence["FrameContext"] = ()  # the same frame, with each camera beside it as its reference

    @property
    def current(self) -> Pair:
        assert self._pair is not None
        return self._pair

    @property
    def pair(self) -> tuple[Frame, Frame]:
        """The reference and the distorted frame, in one encoding."""
        return self.current.frames

    def rgb(self, rows: slice = slice(None)) -> tuple[Array, Array]:
        """The pair as arrays of (rows, width, 3), in 0..peak. Converted YUV is not kept: it is 8 times as large."""
        return as_rgb(*self.pair_for_rgb(), rows)

    def pair_for_rgb(self) -> tuple[Frame, Frame]:
        """`pair`, with a warning if its R, G and B rest on a default."""
        if any(frame.is_yuv and not frame.encoding.matrix for frame in self.pair):
            self.warnings.append("the YUV names no matrix, so it became RGB by BT.601. For another, give --matrix.")
        return self.pair

    @property
    def reference(self) -> Frame | None:
        return self.pair[0] if self._pair else None

    @property
    def depth(self) -> DepthMap:
        assert self._depth is not None
        return self._depth
