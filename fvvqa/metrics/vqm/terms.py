"""The General Model's seven terms: the features compared by block, pooled over space, then over time."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from fvvqa._typing import Array
from fvvqa.metrics.vqm.features import LumaFeatures

WEIGHTS = {
    "si_loss": -0.2097,
    "hv_loss": 0.5969,
    "hv_gain": 0.2483,
    "chroma_spread": 0.0192,
    "si_gain": -2.3416,
    "ct_ati_gain": 0.0431,
    "chroma_extreme": 0.0076,
}


def luma_over_blocks(reference: LumaFeatures, distorted: LumaFeatures) -> dict[str, float]:
    """Of one time slice."""

    def si_ratio(least: float) -> Array:
        return np.asarray(np.maximum(distorted.si, least) / np.maximum(reference.si, least))

    hv_ratio = distorted.hv / reference.hv
    return {
        "si_loss": float(np.minimum(_up_to(si_ratio(12), 0.05) - 1, 0).mean()),
        "hv_loss": float(np.minimum(_up_to(hv_ratio, 0.05) - 1, 0).mean()),
        "hv_gain": float(np.log10(np.maximum(_from(hv_ratio, 0.95), 1)).mean()),
        "si_gain": float(np.log10(np.maximum(si_ratio(8), 1)).mean()),
        "ct_ati_gain": float(np.maximum(distorted.ct_ati / reference.ct_ati, 1).mean() - 1),
    }


def chroma_over_blocks(reference: Array, distorted: Array) -> dict[str, float]:
    """Of one frame, from the blocks' means of Cb and Cr."""
    cb, cr = np.subtract(distorted, reference, dtype=np.float64)
    distance = np.sqrt(cb**2 + (1.5 * cr) ** 2)
    worst = _from(distance, 0.99)
    return {"chroma_spread": _deviation(distance), "chroma_extreme": float(worst.mean() - worst[0])}


def over_time(history: Mapping[str, Sequence[float]]) -> dict[str, float]:
    """The weighted terms, from each slice's luma values and each frame's chroma values."""
    x = {name: np.asarray(values) for name, values in history.items()}
    terms = {
        "si_loss": _level(x["si_loss"], 0.1),
        "hv_loss": max(x["hv_loss"].mean() ** 2 - 0.06, 0),
        "hv_gain": x["hv_gain"].mean(),
        "chroma_spread": max(_level(x["chroma_spread"], 0.1) - 0.6, 0),
        "si_gain": min(max(x["si_gain"].mean() - 0.004, 0), 0.14),
        "ct_ati_gain": _level(x["ct_ati_gain"], 0.1),
        "chroma_extreme": _deviation(x["chroma_extreme"]),
    }
    return {name: WEIGHTS[name] * float(value) if value else 0.0 for name, value in terms.items()}


def combined(terms: Mapping[str, float]) -> float:
    """Above 1 the sum is compressed, towards 1.5."""
    total = max(sum(terms.values()), 0.0)
    return total if total <= 1 else 1.5 * total / (0.5 + total)


def _split(values: Array, share: float) -> tuple[Array, int]:
    """The values with the one at this share of the way up in its sorted place, and that place."""
    place = math.floor((values.size - 1) * share + 0.5)
    return np.partition(values, place, axis=None), place


def _up_to(values: Array, share: float) -> Array:
    ordered, place = _split(values, share)
    return ordered[: place + 1]


def _from(values: Array, share: float) -> Array:
    ordered, place = _split(values, share)
    return ordered[place:]


def _level(values: Array, share: float) -> float:
    return float(_from(values, share)[0])


def _deviation(values: Array) -> float:
    return float(values.std(ddof=1)) if values.size > 1 else 0.0
