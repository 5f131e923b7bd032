"""8-bit JPEG data, through a binding that passes on what libjpeg finds wrong. The others carry on."""

import re

import numpy as np
import simplejpeg

from fvvqa._typing import Array
from fvvqa.errors import InputError
from fvvqa.media.facts import Facts

_END = b"\xff\xd9"
_STRAY_BYTES = 8  # as some cameras leave after their data


def is_common(data: bytes) -> bool:
    """Whether simplejpeg knows its subsampling."""
    try:
        simplejpeg.decode_jpeg_header(data)
    except (ValueError, KeyError):
        return False
    return True


def decode(data: bytes, space: str, facts: Facts) -> Array:
    try:
        return np.asarray(simplejpeg.decode_jpeg(data, space))
    except ValueError as error:
        complaint = str(error)
    stray = re.search(r"(\d+) extraneous bytes before marker 0xd9", complaint)
    padded = stray and (int(stray[1]) <= _STRAY_BYTES or bytes(int(stray[1])) + _END in data)
    if complaint.startswith(("Corrupt", "Premature")) and not padded:
        raise InputError(f"its JPEG data is corrupt ({complaint.rpartition(': ')[2]}).")
    picture = simplejpeg.decode_jpeg(data, space, strict=False)
    facts.warn(f"it may be damaged: libjpeg reports {complaint.rpartition(': ')[2]}.")
    return np.asarray(picture)
