"""One coded picture in memory, through a decoder of FFmpeg's."""

from typing import Any

import av
import numpy as np

from fvvqa._typing import Array
from fvvqa.media.limits import MAX_SIDE


def decode(codec: str, data: bytes, parameters: bytes | None = None) -> av.VideoFrame:
    """Raises ValueError if the decoder notices damage."""
    decoder: Any = av.CodecContext.create(codec, "r")
    decoder.thread_count, decoder.extradata = 1, parameters
    decoder.options = {"err_detect": "crccheck+explode", "max_pixels": str(MAX_SIDE * MAX_SIDE)}
    try:
        frame: av.VideoFrame = [*decoder.decode(av.Packet(data)), *decoder.decode(None)][-1]
    except MemoryError:
        raise
    except av.FFmpegError as error:  # some of which pass for errors of the system
        raise ValueError(error.strerror) from error
    if frame.is_corrupt:
        raise ValueError("the decoder concealed damage")
    return frame


def planes(frame: av.VideoFrame) -> list[Array]:
    """Of a planar format, without their padding."""
    dtype = np.dtype(np.uint16 if frame.format.components[0].bits > 8 else np.uint8)
    return [
        np.ndarray((plane.height, plane.width), dtype, memoryview(plane), strides=(plane.line_size, dtype.itemsize))
        for plane in frame.planes
    ]
