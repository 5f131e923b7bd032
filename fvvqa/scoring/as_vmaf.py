"""A run that reads its clips as the `vmaf` program does, and keeps libvmaf's whole log."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from fvvqa._typing import Array
from fvvqa.errors import InputError
from fvvqa.media.depth import Geometry
from fvvqa.media.pixel_format import PixelFormat
from fvvqa.metrics.framework.context import FrameContext
from fvvqa.metrics.framework.entry import Entry
from fvvqa.metrics.framework.metric import Metric
from fvvqa.metrics.framework.options import NoOptions
from fvvqa.metrics.vmaf import DEPTHS, SUBSAMPLINGS, FedToLibvmaf
from fvvqa.metrics.vmaf.request import Request
from fvvqa.scoring.plan import Options, Plan

_QUARTER_SAMPLE_RIGHT = 4, -17, 114, 35, -9, 1  # in 128ths, from two samples left to three right


class WholeLog(FedToLibvmaf[NoOptions]):
    """Any models and features, on the samples as they are stored. It has no score: read `log` after the run."""

    entry = Entry("libvmaf", "libvmaf's log", needs=("reference",), pooled_only=True, own_threads=True)

    def __init__(self, request: Request, *, from_y4m: bool) -> None:
        super().__init__(NoOptions(), Geometry())
        self._request, self._from_y4m = request, from_y4m

    def request(self) -> Request:
        return self._request

    def pixel_format(self, first: FrameContext) -> PixelFormat:
        reference, distorted = first.current.given
        found = {(frame.subsampling or "420", frame.encoding.bits) for frame in (reference, distorted)}
        chroma, bits = found.pop()
        if (
            found
            or chroma not in SUBSAMPLINGS
            or bits not in DEPTHS
            or reference.encoding.rgb
            or distorted.encoding.rgb
        ):
            raise InputError(
                f"the reference is {reference.format} and the distorted clip {distorted.format}, but vmaf takes two "
                "alike, in 4:2:0, 4:2:2 or 4:4:4 of 8, 10, 12 or 16 bits. fvvqa score -m vmaf converts them."
            )
        pixel_format = PixelFormat.planar(chroma, bits)
        self._moves_chroma = self._from_y4m and pixel_format.name == "yuv422p"
        if self._moves_chroma and self._request.features:
            first.warnings.append("as vmaf does, the chroma of 8-bit 4:2:2 Y4M was filtered. Raw YUV scores otherwise.")
        return pixel_format

    def planes(self, context: FrameContext) -> list[Sequence[Array]]:
        if self._moves_chroma:
            return [[frame.luma, *map(_centred, frame.chroma)] for frame in context.current.given]
        return [frame.planes for frame in context.current.given]


class WithWholeLog(Plan):
    """Our metrics, if any, after libvmaf."""

    def __init__(self, libvmaf: WholeLog, options: Options) -> None:
        super().__init__(list(options) if options else None, options, Geometry())
        self._libvmaf, self._has_own = libvmaf, bool(options)

    def metrics(self, roles: Collection[str]) -> list[Metric[Any]]:
        return [self._libvmaf, *(super().metrics(roles) if self._has_own else ())]


def _centred(chroma: Array) -> Array:
    """Moved from its left luma sample to between the two, as vmaf's reader of Y4M does."""
    padded, width = np.pad(chroma, ((0, 0), (2, 3)), "edge").astype(np.int32), chroma.shape[1]
    total = sum(tap * padded[:, k : k + width] for k, tap in enumerate(_QUARTER_SAMPLE_RIGHT))
    return np.asarray(np.clip(total + 64 >> 7, 0, 255))
