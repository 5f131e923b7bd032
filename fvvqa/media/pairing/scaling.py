"""Frames brought to another size by FFmpeg's `scale` filter."""

from typing import Any, Literal

import numpy as np

from fvvqa._typing import Array
from fvvqa.media.frame import SUBSAMPLINGS, Frame
from fvvqa.media.pixel_format import PixelFormat

Scale = Literal["bicubic", "lanczos"]


class Scaler:
    """Hands FFmpeg each frame in the pixel format in which it would decode it, since the result depends on that."""

    def __init__(self, method: Scale) -> None:
        self._method = method
        self._filters: dict[tuple[Any, ...], Any] = {}

    def __call__(self, frame: Frame, like: Frame) -> Frame:
        if frame.size == like.size:
            return frame
        down, across = SUBSAMPLINGS[frame.subsampling or "444"]
        luma, chroma = (like.height, like.width), (-(-like.height // down), -(-like.width // across))
        shapes = [luma, chroma, chroma][: len(frame.planes)]
        name = _format_of(frame)
        if name is None:
            planes = [self._alone(*each, frame.encoding.peak) for each in zip(frame.planes, shapes, strict=True)]
        elif frame.encoding.rgb:
            packed = np.dstack(frame.planes).reshape(frame.height, -1)
            (rows,) = self._scaled([packed], name, frame.planes[0].shape, luma, [(like.height, 3 * like.width)])
            planes = [rows[:, channel::3].copy() for channel in range(3)]
        else:
            planes = self._scaled(list(frame.planes), name, frame.planes[0].shape, luma, shapes)
        return Frame(planes, frame.encoding)

    def _alone(self, plane: Array, shape: tuple[int, int], peak: int) -> Array:
        """As 16-bit grey."""
        words = np.rint(np.clip(plane, 0, peak) * (65535 / peak)).astype(np.uint16)
        scaled = self._scaled([words], "gray16le", plane.shape, shape, [shape])[0] * (peak / 65535)
        return np.asarray(scaled if plane.dtype.kind == "f" else np.rint(scaled), plane.dtype)

    def _scaled(
        self, planes: list[Array], name: str, size: tuple[int, ...], to: tuple[int, int], shapes: list[tuple[int, int]]
    ) -> list[Array]:
        """Sizes are heights and widths in pixels. `shapes` are those of the planes that come out, in samples."""
        import av

        from fvvqa.media.formats.ffmpeg.filters import Filter
        from fvvqa.media.formats.ffmpeg.planes import plane_rows

        if (key := (name, size, to)) not in self._filters:
            options = {"w": str(to[1]), "h": str(to[0]), "flags": self._method}
            self._filters[key] = Filter("scale", options, [av.VideoFrame(size[1], size[0], name)])
        scale = self._filters[key]
        for target, plane in zip(scale.frames[0].planes, planes, strict=True):
            plane_rows(target, plane.shape, plane.dtype)[:] = plane
        return [plane_rows(*each, planes[0].dtype) for each in zip(scale().planes, shapes, strict=True)]


def _format_of(frame: Frame) -> str | None:
    """None if FFmpeg has none for these samples."""
    bits, chroma = frame.encoding.bits, frame.subsampling
    if frame.dtype.kind == "f" or bits not in (8, 9, 10, 12, 14, 16):
        return None
    if frame.encoding.rgb:
        return {8: "rgb24", 16: "rgb48le"}.get(bits)
    if chroma == "441" or (bits > 8 and chroma in ("440", "411", "410")):
        return None
    return PixelFormat.planar(chroma, bits).name
