"""A reference and a distorted frame, brought to one encoding without losing bits."""

from functools import lru_cache

import numpy as np

from fvvqa._typing import Array
from fvvqa.media.colour import Encoding, conversion
from fvvqa.media.frame import Frame


def matched(reference: Frame, distorted: Frame) -> tuple[Frame, Frame]:
    """Both at the greater depth and the finer chroma, in the range and matrix of the first that is YUV.

    A conversion that is not exact in integers gives floats.
    """
    frames = _ranges_settled(reference.settled(), distorted.settled())
    if frames[0].encoding != frames[1].encoding or frames[0].dtype != frames[1].dtype:
        targets = _targets(*frames)
        exact = all(_stays_whole(frame, target) for frame, target in zip(frames, targets, strict=True))
        dtype = np.float32 if not exact else np.uint8 if targets[0].bits == 8 else np.uint16
        frames = _converted(frames[0], targets[0], dtype), _converted(frames[1], targets[1], dtype)
    if frames[0].is_yuv and frames[1].is_yuv and frames[0].planes[1].shape != frames[1].planes[1].shape:
        finer = tuple(map(max, frames[0].planes[1].shape, frames[1].planes[1].shape))
        frames = frames[0].with_chroma(finer), frames[1].with_chroma(finer)
    return frames


def one_type(*planes: Array) -> tuple[Array, ...]:
    """Planes of one bit depth, as floats if any is."""
    if len({plane.dtype for plane in planes}) == 1:
        return planes
    return tuple(plane.astype(np.float32, copy=False) for plane in planes)


def _ranges_settled(a: Frame, b: Frame) -> tuple[Frame, Frame]:
    """Grey video is in either range, so where it does not say which, it is in its partner's."""
    if a.encoding.full_range == b.encoding.full_range:
        return a, b
    if b.is_grey and b.encoding.range_assumed:
        return a, Frame(b.planes, b.encoding._replace(full_range=a.encoding.full_range))
    if a.is_grey and a.encoding.range_assumed:
        return Frame(a.planes, a.encoding._replace(full_range=b.encoding.full_range)), b
    return a, b


def _targets(a: Frame, b: Frame) -> tuple[Encoding, Encoding]:
    bits = max(a.encoding.bits, b.encoding.bits)
    video = [frame for frame in (a, b) if frame.is_yuv] or [f for f in (a, b) if not f.encoding.full_range]
    if not video:
        return a.encoding._replace(bits=bits), b.encoding._replace(bits=bits)
    matrix = video[0].encoding.matrix or video[-1].encoding.matrix
    target = Encoding(bits, video[0].encoding.full_range, matrix=matrix)
    return target, target


def _stays_whole(frame: Frame, target: Encoding) -> bool:
    return frame.dtype.kind != "f" and _has_whole_factors(frame.encoding, target)


def _converted(frame: Frame, target: Encoding, dtype: type) -> Frame:
    unchanged = frame.dtype == dtype and _means_the_same(frame.encoding, target)
    return frame if unchanged else frame.converted(target, dtype)


@lru_cache
def _has_whole_factors(source: Encoding, target: Encoding) -> bool:
    return source == target or not np.any(conversion(source, target) % 1)


@lru_cache
def _means_the_same(source: Encoding, target: Encoding) -> bool:
    return source == target or np.array_equal(conversion(source, target), np.eye(3, 4))
