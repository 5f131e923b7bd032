"""Single pictures: the usual formats through OpenCV, and PFM and NumPy's own."""

import io
import math
import re

import numpy as np

from fvvqa.errors import InputError
from fvvqa.media import opencv
from fvvqa.media.arrays import Pixels
from fvvqa.media.colour import Array
from fvvqa.media.facts import Facts
from fvvqa.media.frame import COMPOSITED, check_size
from fvvqa.media.orientation import Orientation
from fvvqa.media.still_headers import read_header

SUFFIXES = (".png", ".jpg", ".jpeg", ".bmp", ".tif", ".tiff", ".webp", ".pgm", ".ppm", ".pfm", ".npy")

_PFM_HEADER = re.compile(rb"P([Ff])\s+(\d+)\s+(\d+)\s+([-+]?[\d.]+(?:[eE][-+]?\d+)?)[ \t]*\r?\n")


def decode(name: str, data: bytes, facts: Facts) -> Pixels:
    """A file of the format that `still_format` named."""
    if name == "pfm":
        return Pixels(_pfm(data))
    if name == "npy":
        return Pixels(_npy(data))
    header = read_header(name, data)
    check_size(header.width, header.height)
    if header.several:
        raise InputError(f"it holds several {name.upper()} pictures. Give them as separate files, or as a video.")
    if header.unsupported:
        raise InputError(f"a {name.upper()} file of {header.unsupported} is not supported. Save it as PNG or .npy.")
    array = _with_opencv(header.data or data)
    if array is None:
        raise InputError(f"it is a corrupt or unsupported {name.upper()} file.")
    if array.ndim == 3:
        array = _as_rgb(array)
    elif header.transparent is not None:
        array = np.dstack([array] * 3 + [(array != header.transparent) * array.dtype.type(np.iinfo(array.dtype).max)])
    orientation = Orientation.of_exif(header.orientation)
    facts.orientation = orientation.description
    peak = header.peak or (np.iinfo(array.dtype).max if array.dtype.char in "BH" else None)
    if header.premultiplied and array.shape[2:] == (4,):
        if array[..., 3].min() < (peak or 1):
            facts.warn(COMPOSITED)
        array = array[..., :3]
    return Pixels(orientation.apply(array), peak)


def _as_rgb(array: Array) -> Array:
    match array.shape[2]:
        case 2:
            return array[..., [0, 0, 0, 1]]
        case 4:
            return array[..., [2, 1, 0, 3]]
        case _:
            return array[..., ::-1]


def _with_opencv(data: bytes) -> Array | None:
    import cv2

    with opencv.SILENT:  # it logs what it cannot decode
        try:
            return cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_UNCHANGED)
        except cv2.error:
            return None


def _pfm(data: bytes) -> Array:
    """Bottom row first. The scale's sign gives the byte order; its magnitude is not applied."""
    if not (header := _PFM_HEADER.match(data[:256])):
        raise InputError("its PFM header is corrupt.")
    shape = int(header[3]), int(header[2]), 3 if header[1] == b"F" else 1
    dtype = np.dtype("<f4" if header[4].startswith(b"-") else ">f4")
    return _samples(data, header.end(), shape, dtype).reshape(shape)[::-1]


def _npy(data: bytes) -> Array:
    file = io.BytesIO(data)
    try:
        old = np.lib.format.read_magic(file) == (1, 0)
        read = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
        shape, fortran_order, dtype = read(file)
    except Exception as error:  # NumPy's parser lets the errors of Python's own escape
        raise InputError("its .npy header is corrupt.") from error
    if dtype.kind not in "buif" or len(shape) not in (2, 3):
        raise InputError(f"a .npy file must hold one picture of numbers, not {dtype} of shape {shape}.")
    return _samples(data, file.tell(), shape, dtype).reshape(shape, order="F" if fortran_order else "C")


def _samples(data: bytes, start: int, shape: tuple[int, ...], dtype: np.dtype[np.generic]) -> Array:
    check_size(shape[1], shape[0])
    count = math.prod(shape)
    if count < 1 or len(data) - start != count * dtype.itemsize:
        raise InputError(
            f"it has {len(data) - start:,} bytes of samples, where its header asks for {count * dtype.itemsize:,}."
        )
    return np.frombuffer(data, dtype, count, start)
