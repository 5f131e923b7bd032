"""BMP. imagecodecs reads the plain kinds, and FFmpeg run lengths and OS/2's. Neither keeps bit fields past 8 bits."""

import struct

import imagecodecs
import numpy as np

from fvvqa._typing import Array
from fvvqa.media.decoded import Decoded, Pixels, Request
from fvvqa.media.decoding.refusals import SeveralPicturesError, unsupported
from fvvqa.media.facts import Facts
from fvvqa.media.io.streams import ReadAt, in_memory

_PLAIN, _RLE8, _RLE4, _FIELDS, _JPEG, _PNG, _ALPHA_FIELDS = range(7)
_OLDEST, _SHORT_OS2, _OS2 = 12, 16, 64  # lengths of headers
_USUAL_MASKS = {16: (0x7C00, 0x3E0, 0x1F), 32: (0xFF0000, 0xFF00, 0xFF)}


def size(read_at: ReadAt) -> tuple[int, int]:
    head = read_at(0, 26)
    width, height = struct.unpack_from("<HH" if head[14] == _OLDEST else "<ii", head, 18)
    return width, abs(height)  # its sign says which row is first


def decode(data: bytes, request: Request, facts: Facts) -> Decoded:
    length, start, header = struct.unpack_from("<I4xII", data, 2)
    if length > 0 and data.startswith(data[:6], length):
        raise SeveralPicturesError
    if header == _SHORT_OS2:
        raise unsupported("BMP with the short header of OS/2")
    bits, compression = (data[24], _PLAIN) if header == _OLDEST else struct.unpack_from("<HI", data, 28)
    if compression in (_JPEG, _PNG) or (header == _OS2 and compression > _RLE4):
        held = "the compression of OS/2" if header == _OS2 else "JPEG inside" if compression == _JPEG else "PNG inside"
        raise unsupported(f"BMP with {held}")
    if bits in (2, 64) or compression > _ALPHA_FIELDS:
        raise unsupported(f"BMP of {bits} bits a pixel with compression {compression}")
    if bits in _USUAL_MASKS:
        return Decoded(_bit_fields(data, start, bits, _masks(data, header, bits, compression)))
    if compression in (_RLE8, _RLE4) and len(data) < start + int.from_bytes(data[34:38], "little"):
        raise ValueError("cut short")
    plain = compression == _PLAIN and header not in (_OLDEST, _OS2)
    picture = imagecodecs.bmp_decode(data, asrgb=True) if plain else _with_ffmpeg(data)
    grey = bits <= 8 and _is_grey(data[14 + header : start], 3 if header == _OLDEST else 4, 1 << bits)
    return Decoded(Pixels(picture[..., 0] if grey else picture, 255))


def _is_grey(palette: bytes, step: int, most: int) -> bool:
    palette = palette[: step * min(most, len(palette) // step)]
    return palette[::step] == palette[1::step] == palette[2::step]


def _masks(data: bytes, header: int, bits: int, compression: int) -> tuple[int, ...]:
    """Of red, green, blue and, if there is any, alpha."""
    if compression == _PLAIN:
        return _USUAL_MASKS[bits]
    if compression not in (_FIELDS, _ALPHA_FIELDS):
        raise ValueError("run lengths without a palette")
    *colours, alpha = struct.unpack_from("<4I", data.ljust(70), 54)
    if not any(colours):
        return _USUAL_MASKS[bits]
    return (*colours, alpha) if alpha and (header >= 56 or compression == _ALPHA_FIELDS) else tuple(colours)


def _bit_fields(data: bytes, start: int, bits: int, masks: tuple[int, ...]) -> Pixels:
    """Each field is stretched over the bits of the widest, or over 8, and rounded down as Pillow does."""
    width, height = size(in_memory(data))
    words = np.frombuffer(data, f"<u{bits // 8}", height * (stride := width + width % (32 // bits)), start)
    words = words.reshape(height, stride)[:: 1 if data[25] & 0x80 else -1, :width]
    peak = (1 << min(16, max(8, *(mask.bit_count() for mask in masks)))) - 1
    picture = np.zeros((height, width, len(masks)), np.min_scalar_type(peak))
    for channel, mask in enumerate(masks):
        if mask:
            shift = (mask & -mask).bit_length() - 1
            field, top = (words & mask) >> shift, mask >> shift
            picture[..., channel] = field if top == peak else field.astype(np.uint64) * peak // top
    return Pixels(picture, peak)


def _with_ffmpeg(data: bytes) -> Array:
    from fvvqa.media.decoding import coded_picture  # PyAV takes a while to import

    frame = coded_picture.decode("bmp", data)
    if not frame.format.has_palette:
        return frame.to_ndarray(format="rgb24")
    indices, palette = frame.to_ndarray()
    return np.asarray(palette[:, 1:][indices])  # after alpha
