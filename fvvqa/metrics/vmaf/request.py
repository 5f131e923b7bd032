"""What libvmaf is asked for, in the words of the `vmaf` program and of FFmpeg's filter."""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from fvvqa.errors import InputError

Items = dict[str, str]  # one model's or one feature's

DEFAULT_MODEL = "vmaf_v0.6.1"
CLASSIC_MODELS = (DEFAULT_MODEL, "vmaf_v0.6.1neg", "vmaf_4k_v0.6.1", "vmaf_4k_v0.6.1neg")
MODELS = CLASSIC_MODELS + tuple(
    f"vmaf_v1.0.16_{rate}{viewing}" for rate in ("", "hfr_") for viewing in ("3d0h", "5d0h", "3d0h_2160", "1d5h_2160")
)
FEATURES = (
    *("psnr", "psnr_hvs", "float_ssim", "float_ms_ssim", "ciede", "cambi"),
    *("adm", "vif", "motion", "speed_chroma", "speed_temporal"),
)
SWITCHES = ("enable_transform", "disable_clip")
MODEL_KEYS = ("version", "path", "name", *SWITCHES)


class Request(NamedTuple):
    models: list[Items]
    features: list[Items]

    @property
    def is_usual(self) -> bool:
        """Whether it keeps to what libvmaf is known to survive, and has nothing in it that libvmaf could refuse."""
        classic = all(each.get("version") in CLASSIC_MODELS and each.keys() <= {*MODEL_KEYS} for each in self.models)
        return classic and self.features in ([], [{"name": "psnr"}])

    @property
    def labels(self) -> list[str]:
        return [*map(label, self.models), *(feature["name"] for feature in self.features)]

    def filter_options(self) -> dict[str, str]:
        for model in self.models:
            _check(model)
        return {"model": _joined(self.models)} | ({"feature": _joined(self.features)} if self.features else {})


def parse_model(text: str) -> Items:
    """From items like `version=vmaf_v0.6.1:name=phone:enable_transform`."""
    model = {"name": "vmaf"}
    for item in text.split(":"):
        key, *values = item.split("=")
        if not (values or key in SWITCHES) or not (key in MODEL_KEYS or "." in key):
            raise InputError(
                f"{item!r} is no setting of a model. Give version=NAME or path=FILE, and after colons any of "
                "name=NAME, enable_transform, disable_clip and FEATURE.OPTION=VALUE."
            )
        model[key] = values[0] if values else "true"
    return model


def label(model: Mapping[str, str]) -> str:
    return model.get("version") or model.get("path") or ""


def _check(model: Mapping[str, str]) -> None:
    version = model.get("version", "")
    if not label(model):
        raise InputError("a model needs version=NAME or path=FILE.")
    if version.startswith(("vmaf_b_", "vmaf_float_")):
        kind = "collections of models" if version.startswith("vmaf_b_") else "the floating-point models"
        raise InputError(f"{version} is not supported: PyAV's libvmaf cannot load {kind}. Use {DEFAULT_MODEL}.")


def _joined(groups: Iterable[Items]) -> str:
    def escaped(word: str) -> str:
        if "|" in word:
            raise InputError(f"{word!r} cannot be passed to libvmaf, for the | in it. Rename it.")
        return re.sub(r"[\\':=\s]", r"\\\g<0>", word)

    return "|".join(":".join(f"{escaped(key)}={escaped(value)}" for key, value in each.items()) for each in groups)
