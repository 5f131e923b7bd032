"""The names of transfer curves and primaries, from the numbers by which picture files state them."""

import struct
from collections.abc import Mapping, Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import ArrayLike

from fvvqa._typing import Array
from fvvqa.media.meaning.tags import PRIMARIES, TRANSFERS, Tags
from fvvqa.media.meaning.transfer import GAMUTS

MATRIX_TAGS = {1: "bt709", 4: "fcc", 5: "bt601", 6: "bt601", 7: "smpte240m", 9: "bt2020"}  # ITU-T H.273
FULL_RANGE_TAGS = {1: False, 2: True}  # FFmpeg's AVColorRange

# The X and Y of red, green and blue, adapted to D50 as ICC profiles have them.
_COLORANTS = {
    "bt709": (0.4361, 0.2225, 0.3851, 0.7169, 0.1431, 0.0606),
    "bt2020": (0.6734, 0.279, 0.1657, 0.6753, 0.125, 0.0456),
    "display-p3": (0.5151, 0.2412, 0.292, 0.6922, 0.1571, 0.0666),
    "adobe-rgb": (0.6097, 0.3111, 0.2053, 0.6257, 0.1492, 0.0632),
    "prophoto": (0.7977, 0.288, 0.1352, 0.7119, 0.0313, 0.0001),
}
_SIGNAL = np.linspace(0.1, 0.9, 9)  # above the straight foot of each curve
_CURVES = {"srgb": ((_SIGNAL + 0.055) / 1.055) ** 2.4, "bt709": ((_SIGNAL + 0.099) / 1.099) ** (1 / 0.45)}
_PARAMETERS = 1, 3, 4, 5, 7  # of each type of parametric curve


def of_codes(primaries: int, transfer: int) -> Tags:
    """By their numbers in ITU-T H.273."""
    return Tags(TRANSFERS.get(transfer), PRIMARIES.get(primaries))


def power_law(exponent: float) -> str | None:
    """Light is the signal to this power."""
    if not 0.1 <= exponent <= 10:
        return None
    return "linear" if abs(exponent - 1) < 0.05 else f"gamma{exponent:.1f}"


def primaries(chromaticities: Sequence[float]) -> str:
    """From the x and y of red, green, blue and white."""
    return _nearest(GAMUTS, chromaticities) or "custom"


def of_icc(profile: bytes) -> Tags:
    """What a profile's code points, or its curve and matrix, say. Lookup tables and broken profiles say nothing."""
    with suppress(struct.error, LookupError, ValueError):
        (count,) = struct.unpack_from(">I", profile, 128)
        table = struct.iter_unpack(">4sII", profile[132 : 132 + 12 * min(count, 100)])
        tags = {name: profile[start : start + length] for name, start, length in table}
        if b"cicp" in tags:
            return of_codes(tags[b"cicp"][8], tags[b"cicp"][9])
        if profile[16:20] == b"GRAY":
            return Tags(_curve_name(tags[b"kTRC"]))
        colorants = [xy / 65536 for name in (b"r", b"g", b"b") for xy in struct.unpack(">8x2i4x", tags[name + b"XYZ"])]
        return Tags(_curve_name(tags[b"gTRC"]), _nearest(_COLORANTS, colorants) or "custom")
    return Tags()


def _nearest(known: Mapping[str, ArrayLike], values: ArrayLike) -> str | None:
    return next((name for name, each in known.items() if np.abs(np.subtract(each, values)).max() < 0.003), None)


def _curve_name(curve: bytes) -> str | None:
    light = _light(curve)
    exponent = float(np.log(light[4]) / np.log(_SIGNAL[4]))
    name = power_law(exponent)
    return name if np.abs(_SIGNAL**exponent - light).max() < 0.001 else _nearest(_CURVES, light)


def _light(curve: bytes) -> Array:
    """At `_SIGNAL` (ICC.1:2022, curveType and parametricCurveType)."""
    if curve.startswith(b"curv"):
        table = np.frombuffer(curve, ">u2", int.from_bytes(curve[8:12]), 12)
        if len(table) < 2:
            return np.asarray(_SIGNAL ** (table[0] / 256 if len(table) else 1))
        return np.asarray(np.interp(_SIGNAL, np.linspace(0, 1, len(table)), table / 65535))
    kind = int.from_bytes(curve[8:10])
    given = np.frombuffer(curve, ">i4", _PARAMETERS[kind], 12) / 65536
    g, a, b, c, d, e, f = given.tolist() + [1, 1, 0, 0, 0, 0, 0][len(given) :]
    power = np.maximum(a * _SIGNAL + b, 0) ** g
    return np.asarray(power + c if kind < 3 else np.where(d <= _SIGNAL, power + e, c * _SIGNAL + f))
