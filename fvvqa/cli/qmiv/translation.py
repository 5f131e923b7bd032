"""QMIV's flags as our metrics and their options."""

import re
from dataclasses import fields
from typing import Any

from fvvcore.immersive import MAX_SEARCH_RANGE, MAX_WEIGHT
from fvvcore.windows import MAX_WINDOW
from fvvqa.cli.qmiv.inputs import Sequence
from fvvqa.cli.qmiv.values import Values, named
from fvvqa.errors import InputError
from fvvqa.metrics.framework.registry import REGISTRY, all_metrics
from fvvqa.metrics.immersive.scales import LEAST_SIDE
from fvvqa.metrics.immersive.windows import BORDERS, MODES, REGULAR_SIDE
from fvvqa.report.qmiv import METRICS

_SSIMS = "SSIM", "MSSSIM", "IVSSIM", "IVMSSSIM"
_MODES = {mode.title().replace("_", ""): mode for mode in MODES}
_RGB_ORDERS = {"RGB": (0, 1, 2), "BGR": (2, 1, 0), "GBR": (2, 0, 1)}
_MATRICES = {f"YCbCr_{name}": name.lower() for name in ("BT601", "BT709", "BT2020", "SMPTE240M")}
_MATRICES["YCbCr_SMPTE170M"] = "bt601"


class Translation:
    """All that the flags say of the metrics, checked.

    Attributes:
        names: Our metric for each name to be printed, in order.
        unscored: Those of the names that QMIV gives as 1, since the pictures are too small for them.
        weights: The four of -cwa.
        rgb_order: Where R, G and B are among the inputs' planes, or None for YCbCr.
    """

    def __init__(self, values: Values, sequences: list[Sequence]) -> None:
        self._values, self.names = values, _metric_list(values)
        self.verbosity, self.has_mask = values.integer("-v", 1), len(sequences) > 2
        ssims = [name for name in self.names if name in _SSIMS]
        if self.has_mask and ssims:
            raise InputError(f"{ssims[0]} cannot take a mask. Give -ml with any of MSE, PSNR, WSPSNR and IVPSNR.")
        self.unscored = [name for name in ssims if name.endswith("MSSSIM") and min(sequences[0].size) < LEAST_SIDE]
        for name in self.unscored:
            values.warn(f"{name} is given as 1, as in QMIV: it needs {LEAST_SIDE} pixels a side to mean anything.")
        self.is_spherical = values.integer("-erp", 0) != 0
        self._options = self._projection() | self._colour(sequences[0]) | self._search() | self._windows(bool(ssims))

    def metrics(self) -> dict[str, dict[str, Any]]:
        """With their options. MSE tells which planes are identical, and costs nothing beside PSNR."""
        own: dict[str, dict[str, Any]] = {metric: {} for name, metric in self.names.items() if name not in METRICS}
        return own | {
            metric: {key: value for key, value in self._options.items() if key in _option_names(metric)}
            for name, metric in METRICS.items()
            if name == "MSE" or (name in self.names and name not in self.unscored)
        }

    def _projection(self) -> dict[str, Any]:
        if not self.is_spherical:
            return {"projection": "perspective"}
        latitudes = self._values.integer("-lar", 180, 1, 180)
        return {"projection": "equirectangular", "latitude_range": latitudes, "least_error": 0}

    def _colour(self, sequence: Sequence) -> dict[str, Any]:
        default = "YCbCr" if sequence.file_format == "RAW" else "RGB"
        spaces = [*_RGB_ORDERS, "YCbCr", *_MATRICES]
        stored, scored = (self._values.choice(flag, default, spaces) for flag in ("-csi", "-csm"))
        if default == "RGB" != stored:
            raise InputError(f"{sequence.file_format} holds RGB, so {named('-csi')} cannot be {stored}.")
        if stored != scored and ("YCbCr" in (stored, scored) or not _RGB_ORDERS.keys() & {stored, scored}):
            raise InputError(
                f"-csi {stored} does not convert to -csm {scored}. Give both the same, or RGB and like YCbCr_BT709."
            )
        if stored != scored and scored != "RGB" and (odd := {"BGR", "GBR"} & {stored, scored}):
            self._values.warn(f"the order {min(odd)} has no effect, as in QMIV. Planes are reordered only to -csm RGB.")
        if stored in _RGB_ORDERS and sequence.file_format == "RAW" and sequence.chroma != "444":
            self._values.warn(
                f"RGB is read with its last two planes subsampled as {sequence.chroma}. Is -cf 444 meant?"
            )
        self.is_rgb = scored in _RGB_ORDERS
        self.rgb_order = _RGB_ORDERS[stored if scored == "RGB" else "RGB"] if stored in _RGB_ORDERS else None
        return {"planes": "rgb" if self.is_rgb else "ycbcr", "conversion": _MATRICES.get(stored, _MATRICES.get(scored))}

    def _search(self) -> dict[str, Any]:
        values = self._values
        self.weights = values.weights("-cwa", MAX_WEIGHT)
        if self.weights[3]:
            values.warn(f"the fourth field of {named('-cwa')} only lowers each combined value, as in QMIV.")
        return {
            "search_range": values.integer("-sr", 2, 1, MAX_SEARCH_RANGE),
            "search_weights": values.weights("-cws", MAX_WEIGHT)[:3],
            "weights": self.weights[:3],
            "unnoticeable": values.shares("-unc", "0.01:0.01:0.01:0")[:3],
            "columns": "all" if self.verbosity >= 4 else "score",
        }

    def _windows(self, are_used: bool) -> dict[str, Any]:
        values = self._values
        mode = _MODES[values.choice("-ssm", "BlockAveraged", _MODES, any_case=True)]
        border = values.choice("-ssb", "None", [name.title() for name in BORDERS], any_case=True).lower()
        is_regular = mode.startswith("regular")
        side = values.integer("-ssw", REGULAR_SIDE if is_regular else 8, 1, MAX_WINDOW)
        if is_regular and side != REGULAR_SIDE:
            raise InputError(f"{named('-ssw')} must be {REGULAR_SIDE} in a Regular mode, not {side}.")
        if are_used and border != "none" and not is_regular:
            values.warn(f"{named('-ssb')} has no effect in a Block mode, as in QMIV.")
        elif are_used and border != "none" and values.integer("-sr", 2) < REGULAR_SIDE // 2:
            values.warn(
                "with -ssb and -sr below 5, QMIV reads beyond its padding. These values pad in full, and differ."
            )
        stride = values.integer("-sss", 4, 1, side)
        return {"mode": mode, "window_size": side, "stride": stride, "border": border if is_regular else "none"}


def _metric_list(values: Values) -> dict[str, str]:
    """QMIV's own in its order, then ours. Those are named in any case, with or without their underscores."""
    listed = [name.upper() for name in values.listed("-ml")] if "-ml" in values else ["PSNR", "IVPSNR", "IVSSIM"]
    if not listed:
        raise InputError(f"{named('-ml')} names no metric.")
    names = {name: metric for name, metric in METRICS.items() if name in listed or "ALL" in listed}
    for name in (name for name in listed if name not in METRICS and name != "ALL"):
        ours = {spelt: each for each in all_metrics() for spelt in (each.upper(), each.upper().replace("_", ""))}
        if name not in ours or ours[name] in METRICS.values():
            advice = " In a config file the list has no quotes." * ("," in name)
            known = f"{', '.join(METRICS)}, All, or fvvqa's own, such as SVQ"
            raise InputError(f"{named('-ml')} has {name!r}, which is no metric.{advice} Choose from: {known}.")
        names[name] = ours[name]
    return names


def _option_names(metric: str) -> list[str]:
    return [each.name for each in fields(REGISTRY[metric].entry.options)]


def in_its_words(warning: str, sequences: list[Sequence]) -> str:
    """Advice on frames to skip, as QMIV's flags give it."""

    def start(match: re.Match[str]) -> str:
        k = ("reference", "distorted").index(match[1])
        return f"-s{k} {sequences[k].start + int(match[2])}"

    return re.sub(r"--skip-(reference|distorted) (\d+)", start, warning).replace(" --shortest", "")
