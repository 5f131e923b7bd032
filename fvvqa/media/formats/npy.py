"""NumPy's .npy, without pickle."""

import io
import re

import numpy as np

from fvvqa.errors import InputError
from fvvqa.media.decoded import Decoded, Pixels, Request
from fvvqa.media.decoding.uncompressed import LONGEST_HEADER, Layout
from fvvqa.media.facts import Facts
from fvvqa.media.io.streams import ReadAt, in_memory


def size(read_at: ReadAt) -> tuple[int, int]:
    return _layout(read_at).size


def decode(data: bytes, request: Request, facts: Facts) -> Decoded:
    return Decoded(Pixels(_layout(in_memory(data)).samples(data)))


def _layout(read_at: ReadAt) -> Layout:
    head = read_at(0, LONGEST_HEADER)
    file = io.BytesIO(head[:10] + re.sub(rb"(?<=\d)L(?=[,)])", b" ", head[10:]))  # NumPy warns of Python 2's longs
    try:
        old = np.lib.format.read_magic(file) == (1, 0)
        read = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
        shape, fortran_order, dtype = read(file)
    except Exception as error:  # NumPy's parser lets the errors of Python's own escape
        raise InputError("its .npy header is corrupt.") from error
    if dtype.kind not in "buif" or len(shape) not in (2, 3):
        raise InputError(f"a .npy file must hold one picture of numbers, not {dtype} of shape {shape}.")
    return Layout(file.tell(), shape, dtype, "F" if fortran_order else "C")
