"""Flags that several commands share."""

from argparse import ArgumentParser, Namespace, _ArgumentGroup
from typing import Any

from fvvqa.errors import InputError

_KEYWORDS = (  # of `score`, each of which has a flag of that name here
    *("size", "pix_fmt", "depth_pix_fmt", "data_range", "frames"),
    *("skip_reference", "skip_distorted", "shortest"),
    *("depth_kind", "z_range", "camera"),
)


def add_metrics(parser: ArgumentParser, default: str) -> None:
    add = parser.add_argument
    add("-m", "--metrics", action="append", metavar="NAME,NAME", help=f"see fvvqa metrics (default: {default})")
    add("--set", action="append", default=[], metavar="METRIC.OPTION=VALUE", help="see fvvqa metrics NAME")


def add_reading(parser: ArgumentParser) -> _ArgumentGroup:
    group = parser.add_argument_group("reading")
    add = group.add_argument
    add("--size", metavar="WxH", help="of raw YUV (default: from the file's name)")
    add("--pix-fmt", metavar="NAME", help="of raw YUV, like yuv420p10le (default: from the name, or yuv420p)")
    add("--depth-pix-fmt", metavar="NAME", help="of raw depth (default: from its name, or as --pix-fmt)")
    add("--data-range", type=float, metavar="WHITE", help="white in float, .npy and 16-bit stills")
    add("--frames", "--frame_cnt", type=int, metavar="N", help="stop after N frames")
    return group


def add_pairing(group: _ArgumentGroup) -> None:
    add = group.add_argument
    skip: dict[str, Any] = {"type": int, "default": 0, "metavar": "N"}
    add("--skip-reference", "--frame_skip_ref", **skip, help="pass over N frames; depth and mask too")
    add("--skip-distorted", "--frame_skip_dist", **skip, help="pass over N frames")
    add("--shortest", action="store_true", help="stop with the shortest input, if lengths differ")


def add_geometry(parser: ArgumentParser) -> _ArgumentGroup:
    group = parser.add_argument_group("depth")
    add = group.add_argument
    kinds = ("inverse", "metric", "disparity")
    add("--depth-kind", choices=kinds, help="default: inverse for integers, metric for floats")
    add("--z-range", type=float, nargs=2, metavar=("NEAR", "FAR"), help="the planes of inverse depth, in mm")
    add("--camera", type=float, nargs=2, metavar=("FOCAL_PX", "BASELINE"), help="the baseline in mm")
    return group


def keywords(options: Namespace) -> dict[str, Any]:
    """The flags above that a command has, as arguments of `score`."""
    metrics = {"metrics": options.metrics and ",".join(options.metrics), "options": metric_options(options.set)}
    return metrics | {name: getattr(options, name) for name in _KEYWORDS if name in options}


def metric_options(settings: list[str]) -> dict[str, dict[str, str]]:
    options: dict[str, dict[str, str]] = {}
    for setting in settings:
        key, equals, value = setting.partition("=")
        metric, dot, name = key.strip().partition(".")
        if not (equals and dot):
            raise InputError(f"--set takes METRIC.OPTION=VALUE, like niqsv.kc=0.5, not {setting!r}.")
        options.setdefault(metric.lower(), {})[name] = value.strip()
    return options
