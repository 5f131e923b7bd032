"""vmaf's command line, as settings."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field

from fvvqa.cli.vmaf import getopt
from fvvqa.errors import InputError
from fvvqa.metrics.vmaf import DEPTHS, SUBSAMPLINGS
from fvvqa.metrics.vmaf.request import DEFAULT_MODEL, SWITCHES, Items, parse_model

_FORMATS = ("xml", "json", "csv", "sub")
_RAW = ("width", "height", "pixel_format", "bitdepth")
_COUNTS = ("frame_cnt", "frame_skip_ref", "frame_skip_dist", "subsample", "threads", "cpumask", "gpumask")
_WORDS = ("reference", "distorted", "output", "model", "feature", "aom_ctc", "nflx_ctc", "-c")
_TAKES_VALUE = dict.fromkeys(_RAW + _COUNTS + _WORDS, True) | dict.fromkeys(
    (*_FORMATS, "no_prediction", "quiet", "version"), False
)
_LETTERS = {"c": "-c"} | {
    name[0]: name for name in ("reference", "distorted", *_RAW, "model", "output", "no_prediction", "quiet", "version")
}

_DECIBELS = "enable_db=true:clip_db=true"
_AOM = ["psnr=reduced_hbd_peak=true:enable_apsnr=true:min_sse=0.5", "ciede"]
_AOM += [f"float_ssim={_DECIBELS}", f"float_ms_ssim={_DECIBELS}", "psnr_hvs"]
_PRESETS = {  # the model, which runs with and without gain, and the features
    "aom_ctc": {
        **dict.fromkeys(("v1.0", "v2.0"), (DEFAULT_MODEL, _AOM)),
        **dict.fromkeys(("v3.0", "v4.0", "v5.0", "v6.0"), (DEFAULT_MODEL, [*_AOM, "cambi"])),
        "v7.0": (DEFAULT_MODEL, [*_AOM[:2], f"float_ssim=scale=1:{_DECIBELS}", *_AOM[3:], "cambi"]),
    },
    "nflx_ctc": {"v1.0": ("vmaf_4k_v0.6.1", ["psnr=enable_apsnr=true", f"float_ssim={_DECIBELS}", "cambi"])},
}
# libvmaf ignores an unknown option in silence. Features with dozens of options are not listed.
_OPTIONS = {
    "psnr": ("enable_chroma", "enable_mse", "enable_apsnr", "reduced_hbd_peak", "min_sse"),
    "float_ssim": ("enable_lcs", "enable_db", "clip_db", "scale"),
    "float_ms_ssim": ("enable_lcs", "enable_db", "clip_db"),
    "psnr_hvs": (),
    "ciede": (),
}


@dataclass
class Settings:
    given: dict[str, str] = field(default_factory=dict)  # by its long name, the last value of each flag
    numbers: dict[str, int] = field(default_factory=lambda: dict.fromkeys(_COUNTS, 0))
    models: list[Items] = field(default_factory=list)
    features: list[Items] = field(default_factory=list)
    format: str = "xml"

    @property
    def is_raw(self) -> bool:
        return any(name in self.given for name in _RAW)


def parse(arguments: Sequence[str], warn: Callable[[str], None]) -> Settings:
    """Raises InputError for bad usage. It stops at --version."""
    settings = Settings()
    for name, value in getopt.flags(arguments, _TAKES_VALUE, _LETTERS, warn):
        settings.given[name] = value
        if name == "version":
            return settings
        _take(settings, name, value)
    for name in ("reference", "distorted"):
        if name not in settings.given:
            raise InputError(f"-{name[0]}/--{name} is required.")
    if settings.is_raw and not all(settings.numbers.get(name) for name in _RAW):
        raise InputError("raw YUV needs all of -w/--width, -h/--height, -p/--pixel_format and -b/--bitdepth.")
    if not settings.models and "no_prediction" not in settings.given:
        settings.models.append(parse_model(f"version={DEFAULT_MODEL}"))
    if len({model["name"] for model in settings.models}) < len(settings.models):
        raise InputError("two models have one name. Add :name=NAME to -m/--model.")
    _warn_of_idle_settings(settings, warn)
    return settings


def _take(settings: Settings, name: str, value: str) -> None:
    if name in _RAW + _COUNTS:
        settings.numbers[name] = number = _unsigned(name, value)
        if name == "bitdepth":
            _check_choice(name, str(number), list(map(str, DEPTHS)))
        elif name == "pixel_format":
            _check_choice(name, value, SUBSAMPLINGS)
    elif name in _FORMATS:
        settings.format = name
    elif name == "model":
        settings.models.append(parse_model(value))
    elif name == "feature":
        settings.features.append(_feature(value))
    elif name in _PRESETS:
        _check_choice(name, value, _PRESETS[name])
        version, features = _PRESETS[name][value]
        settings.models += [{"name": "vmaf", "version": version}, {"name": "vmaf_neg", "version": f"{version}neg"}]
        settings.features += map(_feature, features)


def _unsigned(name: str, text: str) -> int:
    """As C's `strtoul` with base 0."""
    if not (match := re.fullmatch(r"\s*[+-]?(?:(0[xX][0-9a-fA-F]+)|(0[0-7]*)|[1-9][0-9]{0,30})", text)):
        raise InputError(f"--{name} takes an integer, not {text!r}.")
    return int(text, 16 if match[1] else 8 if match[2] else 10) % (1 << 32)


def _check_choice(name: str, value: str, choices: Collection[str]) -> None:
    if value not in choices:
        raise InputError(f"--{name} takes one of {', '.join(choices)}, not {value!r}.")


def _feature(text: str) -> Items:
    name, equals, options = text.partition("=")
    items = [item.split("=") for item in options.split(":")] if equals else []
    if any(len(item) < 2 for item in items):
        raise InputError(f"--feature takes NAME=KEY=VALUE:KEY=VALUE, like psnr=enable_mse=true, not {text!r}.")
    return {item[0]: item[1] for item in items} | {"name": name}


def _warn_of_idle_settings(settings: Settings, warn: Callable[[str], None]) -> None:
    for feature in settings.features:
        name = feature["name"]
        for option in feature.keys() - {"name", *_OPTIONS.get(name, feature)}:
            warn(f"{name} has no option {option}, which was ignored. It has {', '.join(_OPTIONS[name]) or 'none'}.")
    for model in settings.models:
        for switch in SWITCHES:
            if model.get(switch, "true") not in ("true", "false"):
                warn(f"{switch}={model[switch]} counts as false. To turn it on, give {switch}=true.")
    if settings.numbers["cpumask"]:
        warn("--cpumask was ignored: PyAV's libvmaf always uses the best instructions that it finds.")
