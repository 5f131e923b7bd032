"""VMAF, by the libvmaf inside PyAV."""

import os
from abc import abstractmethod
from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from fvvqa._typing import Array
from fvvqa.errors import InputError
from fvvqa.media.frame import Frame
from fvvqa.media.pixel_format import PixelFormat
from fvvqa.metrics.framework.context import FrameContext
from fvvqa.metrics.framework.entry import Entry
from fvvqa.metrics.framework.metric import Columns, Metric, OptionsT
from fvvqa.metrics.framework.options import Values, option
from fvvqa.metrics.vmaf.request import DEFAULT_MODEL, Items, Request, parse_model

if TYPE_CHECKING:
    from fvvqa.metrics.vmaf.engine import Libvmaf

LEAST_SIDE = 33  # below this libvmaf reads outside its buffers, and below 17 it crashes
DEPTHS = (8, 10, 12, 16)
SUBSAMPLINGS = ("420", "422", "444")


class _ModelName(Values):
    def __str__(self) -> str:
        return "a built-in model's name, a JSON file, or what the vmaf program takes after -m"

    def parse(self, given: object) -> str | None:
        return (os.fspath(given) or None) if isinstance(given, str | os.PathLike) else None


@dataclass(frozen=True)
class Options:
    model: str = option(DEFAULT_MODEL, "such as vmaf_v0.6.1neg or vmaf_4k_v0.6.1", _ModelName())


class FedToLibvmaf(Metric[OptionsT]):
    """libvmaf sees every frame, in order, and has its own threads."""

    _libvmaf: "Libvmaf | None" = None

    @classmethod
    def is_installed(cls) -> bool:
        from fvvqa.metrics.vmaf import engine

        return engine.is_installed()

    @abstractmethod
    def request(self) -> Request: ...

    @abstractmethod
    def pixel_format(self, first: FrameContext) -> PixelFormat: ...

    @abstractmethod
    def planes(self, context: FrameContext) -> list[Sequence[Array]]:
        """The reference's and the distorted frame's, in that format."""

    def start(self, first: FrameContext) -> None:
        from fvvqa.metrics.vmaf.engine import Libvmaf

        width, height = first.distorted.width, first.distorted.height
        self.format, request = self.pixel_format(first), self.request()
        self._libvmaf = Libvmaf(request, (width, height), self.format, first.threads, first.subsample)
        is_narrow = width < 400 and width % 32 and (width, height) != (176, 144)
        if request.models and (is_narrow or min(width, height) < LEAST_SIDE):
            first.warnings.append(
                f"vmaf: at {width}x{height}, libvmaf's score can depend on the processor, by many points. "
                "Widths from 400 up, and multiples of 32 from 64, are safe."
            )

    def measure(self, context: FrameContext) -> dict[str, float]:
        return {}

    def update_in_order(self, context: FrameContext) -> None:
        assert self._libvmaf
        self._libvmaf.add(*self.planes(context))

    def pool(self, columns: Columns) -> float:
        assert self._libvmaf
        self.log = self._libvmaf.finish()
        return 0.0

    def warnings(self) -> list[str]:
        return self._libvmaf.warnings if self._libvmaf else []

    def close(self) -> None:
        if self._libvmaf:
            self._libvmaf.close()


class Vmaf(FedToLibvmaf[Options]):
    """The value of the `vmaf` program, to its six decimals. RGB is first converted to limited-range BT.601, as FFmpeg
    does. It was trained on compression and scaling, and is here to be compared with.
    """

    entry = Entry(
        "vmaf",
        "Netflix's fusion of detail, information and motion features, by libvmaf",
        paper="Li et al. 2016, Toward a Practical Perceptual Video Quality Metric",
        options=Options,
        needs=("reference",),
        range=(0, 100),
        least_side=LEAST_SIDE,
        pooled_only=True,
        own_threads=True,
    )

    def request(self) -> Request:
        return Request([_model(self.options.model) | {"name": "vmaf"}], [])

    def pixel_format(self, first: FrameContext) -> PixelFormat:
        frames = first.pair
        chroma = next((frame.subsampling for frame in frames if frame.subsampling in SUBSAMPLINGS), "444")
        bits = 16 if frames[0].dtype.kind == "f" else min(bits for bits in DEPTHS if bits >= frames[0].encoding.bits)
        return PixelFormat.planar(chroma, bits)

    def planes(self, context: FrameContext) -> list[Sequence[Array]]:
        return [self._converted(frame) for frame in context.pair]

    def pool(self, columns: Columns) -> float:
        super().pool(columns)
        columns["vmaf"] = values = array("d", (float(frame.get("vmaf", "nan")) for frame in self.log.frames.values()))
        if not (values and np.isfinite(values).all()):
            raise InputError(f"libvmaf's {self.options.model} gives no number for these pictures. Try another model.")
        return float(self.log.pooled["vmaf"]["mean"])

    def _converted(self, frame: Frame) -> Sequence[Array]:
        if frame.is_yuv:
            planes = (frame if frame.subsampling in SUBSAMPLINGS else frame.with_chroma(frame.luma.shape)).planes
        elif frame.encoding.range_assumed:  # grey video
            planes = frame.planes
        else:
            planes = frame.limited_ycbcr[: len(frame.planes)]
        gain = 1 << self.format.bits - frame.encoding.bits
        if frame.dtype.kind == "f":
            return [np.rint(np.clip(plane * gain, 0, (1 << self.format.bits) - 1)) for plane in planes]
        return planes if gain == 1 else [plane * np.uint16(gain) for plane in planes]


def _model(text: str) -> Items:
    if text.startswith(("version=", "path=", "name=")):
        return parse_model(text)
    if text.lower().endswith(".json"):
        return {"path": text}
    return parse_model(f"version={text}")
