"""Between colour spaces, by way of linear light in which 1 is the white of SDR."""

import re
from typing import NamedTuple

import numpy as np

from fvvqa._typing import Array
from fvvqa.errors import InputError

CURVES = ("srgb", "bt709", "linear", "pq", "hlg")  # and any power law, like "gamma2.6"
POWER_LAW = re.compile(r"gamma([1-3](?:\.\d+)?)")

_D65, _ACES_WHITE = (0.3127, 0.329), (0.32168, 0.33767)
_P3 = 0.68, 0.32, 0.265, 0.69, 0.15, 0.06
# The x and y of red, green, blue and white.
GAMUTS = {
    "bt709": (0.64, 0.33, 0.3, 0.6, 0.15, 0.06, *_D65),
    "bt470bg": (0.64, 0.33, 0.29, 0.6, 0.15, 0.06, *_D65),
    "smpte170m": (0.63, 0.34, 0.31, 0.595, 0.155, 0.07, *_D65),
    "bt2020": (0.708, 0.292, 0.17, 0.797, 0.131, 0.046, *_D65),
    "display-p3": (*_P3, *_D65),
    "dci-p3": (*_P3, 0.314, 0.351),
    "adobe-rgb": (0.64, 0.33, 0.21, 0.71, 0.15, 0.06, *_D65),
    "prophoto": (0.7347, 0.2653, 0.1596, 0.8404, 0.0366, 0.0001, 0.3457, 0.3585),
    "aces": (0.7347, 0.2653, 0, 1, 0.0001, -0.077, *_ACES_WHITE),
    "acescg": (0.713, 0.293, 0.165, 0.83, 0.128, 0.044, *_ACES_WHITE),
    "xyz": (1, 0, 0, 1, 0, 0, 1 / 3, 1 / 3),
}
_BRADFORD = np.array([[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]])

_PQ_PEAK, _HLG_PEAK = 10_000, 1000  # cd/m², the second of BT.2100's reference display
_M1, _M2, _C1, _C2, _C3 = 2610 / 16384, 2523 / 32, 3424 / 4096, 2413 / 128, 2392 / 128
_A, _B, _C, _SYSTEM_GAMMA = 0.17883277, 0.28466892, 0.55991073, 1.2
_LUMINANCE = np.array([0.2627, 0.6780, 0.0593])


class ColourSpace(NamedTuple):
    transfer: str
    primaries: str

    @classmethod
    def of(cls, transfer: str, primaries: str | None = None) -> "ColourSpace":
        """By default with the primaries that go with the curve."""
        return cls(transfer, primaries or ("bt2020" if transfer in ("pq", "hlg") else "bt709"))


def is_sdr(transfer: str | None) -> bool:
    """Encoders pass samples between these curves unchanged, and a file without a tag most likely has one of them."""
    return transfer in (None, "srgb", "bt709", "gamma2.2", "gamma2.4")


def converted(rgb: Array, source: ColourSpace, target: ColourSpace, sdr_white: float) -> Array:
    """HxWx3 samples with a nominal range of 0..1. What is too bright for the target comes out above 1."""
    light = _to_light(np.maximum(rgb, 0, dtype=np.float64), source.transfer, sdr_white)
    if source.primaries != target.primaries:
        mix = np.linalg.solve(_to_xyz(target.primaries), _to_xyz(source.primaries))
        light = np.maximum(np.einsum("ij,yxj->yxi", mix, light), 0)
    return _from_light(light, target.transfer, sdr_white).astype(np.float32)


def _to_light(signal: Array, transfer: str, sdr_white: float) -> Array:
    if transfer == "srgb":
        return np.where(signal <= 0.04045, signal / 12.92, ((signal + 0.055) / 1.055) ** 2.4)
    if transfer == "pq":
        root = np.minimum(signal, 1) ** (1 / _M2)
        return np.asarray((np.maximum(root - _C1, 0) / (_C2 - _C3 * root)) ** (1 / _M1) * (_PQ_PEAK / sdr_white))
    if transfer == "hlg":
        scene = np.where(signal <= 0.5, signal**2 / 3, (np.exp((np.minimum(signal, 2) - _C) / _A) + _B) / 12)
        return np.asarray(scene * _luminance(scene) ** (_SYSTEM_GAMMA - 1) * (_HLG_PEAK / sdr_white))
    return signal ** _exponent(transfer)


def _from_light(light: Array, transfer: str, sdr_white: float) -> Array:
    if transfer == "srgb":
        return np.where(light <= 0.0031308, light * 12.92, 1.055 * light ** (1 / 2.4) - 0.055)
    if transfer == "pq":
        power = (light * (sdr_white / _PQ_PEAK)) ** _M1
        return np.asarray(((_C1 + _C2 * power) / (1 + _C3 * power)) ** _M2)
    if transfer == "hlg":
        shown = light * (sdr_white / _HLG_PEAK)
        scene = shown * np.maximum(_luminance(shown), 1e-12) ** (1 / _SYSTEM_GAMMA - 1)
        return np.where(scene <= 1 / 12, np.sqrt(3 * scene), _A * np.log(np.maximum(12 * scene - _B, 1e-12)) + _C)
    return light ** (1 / _exponent(transfer))


def _exponent(transfer: str) -> float:
    """BT.709 video is displayed by BT.1886."""
    if power_law := POWER_LAW.fullmatch({"linear": "gamma1", "bt709": "gamma2.4"}.get(transfer, transfer)):
        return float(power_law[1])
    raise InputError(f"its transfer curve, {transfer}, cannot be converted. If the tag is wrong, give --transfer.")


def _luminance(rgb: Array) -> Array:
    return np.asarray(np.einsum("yxj,j->yx", rgb, _LUMINANCE)[..., None])


def _to_xyz(primaries: str) -> Array:
    """With its white adapted to D65."""
    if primaries not in GAMUTS:
        raise InputError(f"its primaries, {primaries}, cannot be converted. If the tag is wrong, give --primaries.")
    x, y = np.reshape([*GAMUTS[primaries], *_D65], (5, 2)).T
    xyz = np.array([x, y, 1 - x - y])
    corners, white, d65 = xyz[:, :3], xyz[:, 3] / y[3], xyz[:, 4] / y[4]
    adaptation = np.linalg.solve(_BRADFORD, ((_BRADFORD @ d65) / (_BRADFORD @ white))[:, None] * _BRADFORD)
    return np.asarray(adaptation @ (corners * np.linalg.solve(corners, white)))
