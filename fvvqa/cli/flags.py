"""Flags that several commands share."""

from argparse import ArgumentParser, _ArgumentGroup

from fvvqa.errors import InputError


def add_reading(parser: ArgumentParser) -> _ArgumentGroup:
    group = parser.add_argument_group("reading")
    add = group.add_argument
    add("--size", metavar="WxH", help="of raw YUV (default: from the file's name)")
    add("--pix-fmt", metavar="NAME", help="of raw YUV, like yuv420p10le (default: from the name, or yuv420p)")
    add("--depth-pix-fmt", metavar="NAME", help="of raw depth (default: from its name, or as --pix-fmt)")
    add("--data-range", type=float, metavar="WHITE", help="white in float, .npy and 16-bit stills")
    add("--frames", "--frame_cnt", type=int, metavar="N", help="stop after N frames")
    return group


def add_geometry(parser: ArgumentParser) -> _ArgumentGroup:
    group = parser.add_argument_group("depth")
    add = group.add_argument
    kinds = ("inverse", "metric", "disparity")
    add("--depth-kind", choices=kinds, help="default: inverse for integers, metric for floats")
    add("--z-range", type=float, nargs=2, metavar=("NEAR", "FAR"), help="the planes of inverse depth, in mm")
    add("--camera", type=float, nargs=2, metavar=("FOCAL_PX", "BASELINE"), help="the baseline in mm")
    return group


def metric_options(settings: list[str]) -> dict[str, dict[str, str]]:
    options: dict[str, dict[str, str]] = {}
    for setting in settings:
        key, equals, value = setting.partition("=")
        metric, dot, name = key.strip().partition(".")
        if not (equals and dot):
            raise InputError(f"--set takes METRIC.OPTION=VALUE, like niqsv.kc=0.5, not {setting!r}.")
        options.setdefault(metric.lower(), {})[name] = value.strip()
    return options
