"""Flags that several commands share."""

from argparse import ArgumentParser, Namespace, _ArgumentGroup
from collections.abc import Callable
from typing import Any

from fvvqa.errors import InputError

_KEYWORDS = (  # of `score`, each of which has a flag of that name here
    *("size", "pix_fmt", "depth_pix_fmt", "data_range", "frames"),
    *("skip_reference", "skip_distorted", "shortest", "views", "match_fps", "scale", "subsample"),
    *("background", "compare_in", "sdr_white", "projection", "mask_kind"),
    *("depth_kind", "z_range", "camera", "protocol"),
)
_TAGS = {
    "colour_range": ("RANGE", "YUV's range: limited or full"),
    "matrix": ("NAME", "YUV's matrix: bt601, bt709 or bt2020"),
    "transfer": ("CURVE", "srgb, bt709, linear, pq, hlg, or like gamma2.2"),
    "primaries": ("NAME", "bt709, bt2020 or display-p3"),
    "field_order": ("ORDER", "progressive, tff or bff"),
    "fps": ("RATE", "like 25 or 30000/1001"),
    "orientation": ("HOW", "displayed, or stored to ignore a rotation tag"),
    "window": ("WHICH", "OpenEXR's window to score: display or data"),
    "layer": ("NAME", "OpenEXR's layer to score (default: the main one)"),
}


def add_metrics(parser: ArgumentParser, default: str) -> None:
    add = parser.add_argument
    add(
        "-m",
        "--metrics",
        action="append",
        metavar="NAME,NAME",
        help=f"as fvvqa metrics lists them (default: {default})",
    )
    add("--set", action="append", default=[], metavar="METRIC.OPTION=VALUE", help="set a metric's option")


def add_protocol(parser: ArgumentParser) -> None:
    meaning = "psnr_rgb, ssim_rgb and lpips, as those papers compute them; -m adds to these"
    parser.add_argument("--protocol", type=str.lower, choices=("3dgs", "nerf"), help=meaning)


def add_neighbours(add: Callable[..., object], metavar: str) -> None:
    meaning = "a real camera beside the view, for xvq; repeatable"
    add("--neighbour", "--neighbor", dest="neighbours", action="append", metavar=metavar, help=meaning)


def add_weighting(parser: ArgumentParser) -> None:
    add = parser.add_argument
    projections = "perspective", "equirectangular"
    add("--projection", choices=projections, metavar="NAME", help="perspective or equirectangular, for all metrics")
    add("--mask-kind", choices=("binary", "graded"), help="graded takes the mask's levels as weights, as QMIV does")


def add_workers(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("where it runs").add_argument
    add("--workers", type=int, metavar="N", help="processes on this machine (default: one per core)")
    add("--threads", type=int, metavar="N", help="threads per item (default: 1; more if cores outnumber items)")
    add("--scheduler", metavar="ADDRESS", help="score on the Dask cluster with this scheduler")


def add_reading(parser: ArgumentParser) -> _ArgumentGroup:
    group = parser.add_argument_group("reading")
    add = group.add_argument
    add("--size", metavar="WxH", help="raw YUV's frame size (default: from the file's name)")
    add("--pix-fmt", metavar="NAME", help="raw YUV's format (default: from the file's name, or yuv420p)")
    add("--depth-pix-fmt", metavar="NAME", help="raw depth's format (default: from its name, or as --pix-fmt)")
    add("--data-range", type=float, metavar="WHITE", help="the value of white in float, .npy and 16-bit stills")
    add("--frames", type=int, metavar="N", help="stop after N frames")
    add("--frame_cnt", dest="frames", type=_count_or_all, metavar="N", help="vmaf's name for --frames; 0 is all")
    return group


def add_pairing(group: _ArgumentGroup) -> None:
    add = group.add_argument
    skip: dict[str, Any] = {"type": int, "default": 0, "metavar": "N"}
    add("--skip-reference", "--frame_skip_ref", **skip, help="skip N frames of reference, depth and mask")
    add("--skip-distorted", "--frame_skip_dist", **skip, help="skip N frames of the distorted clip")
    add("--shortest", action="store_true", help="stop with the shortest input, if lengths differ")
    add("--views", action="store_true", help="the pictures are separate views: pair by name, any sizes, no flicker")
    add("--match-fps", action="store_true", help="pair frames by time, at the lower of two frame rates")
    add("--scale", choices=("bicubic", "lanczos"), help="bring the distorted input to the reference's size")
    add("--subsample", type=int, default=1, metavar="N", help="score every Nth frame; each keeps its values")


def add_interpretation(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("colour").add_argument
    add("--background", metavar="white|black|R,G,B", help="the colour behind transparent pixels (default: black)")
    spaces = "srgb", "bt709", "linear", "pq", "hlg"
    add("--compare-in", choices=spaces, metavar="SPACE", help=f"convert both pictures to {', '.join(spaces)}")
    add("--sdr-white", type=float, metavar="NITS", help="luminance of SDR white, in that conversion (default: 100)")

    description = "These override the files' tags. For one input alone: --matrix distorted=bt709."
    add = parser.add_argument_group("tags that are missing or wrong", description).add_argument
    for name, (metavar, meaning) in _TAGS.items():
        spellings = dict.fromkeys(f"--{each.replace('_', '-')}" for each in (name, name.replace("colour", "color")))
        add(*spellings, action="append", metavar=metavar, help=meaning)


def add_geometry(parser: ArgumentParser) -> _ArgumentGroup:
    group = parser.add_argument_group("depth")
    add = group.add_argument
    kinds = ("inverse", "metric", "disparity")
    add("--depth-kind", choices=kinds, help="default: inverse for integers, metric for floats")
    add("--z-range", type=float, nargs=2, metavar=("NEAR", "FAR"), help="inverse depth's clipping planes, in mm")
    add("--camera", type=float, nargs=2, metavar=("FOCAL_PX", "BASELINE"), help="in pixels and in mm")
    return group


def keywords(options: Namespace) -> dict[str, Any]:
    """The flags above that a command has, as arguments of `score`."""
    metrics = {"metrics": options.metrics and ",".join(options.metrics), "options": metric_options(options.set)}
    tags = {
        name: ",".join(sorted(given, key=lambda value: "=" in value))
        for name in _TAGS
        if (given := getattr(options, name, None))
    }
    return metrics | tags | {name: getattr(options, name) for name in _KEYWORDS if name in options}


def _count_or_all(text: str) -> int | None:
    return int(text) or None


def metric_options(settings: list[str]) -> dict[str, dict[str, str]]:
    options: dict[str, dict[str, str]] = {}
    for setting in settings:
        key, equals, value = setting.partition("=")
        metric, dot, name = key.strip().partition(".")
        if not (equals and dot):
            raise InputError(f"--set takes METRIC.OPTION=VALUE, like niqsv.kc=0.5, not {setting!r}.")
        options.setdefault(metric.lower(), {})[name] = value.strip()
    return options


def named_values(given: list[str], flag: str, form: str) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for pair in given:
        name, _, value = (part.strip() for part in pair.partition("="))
        if not (name and value):
            raise InputError(f"{flag} takes {form}, not {pair!r}.")
        if name in pairs:
            raise InputError(f"{flag} gives {name} twice.")
        pairs[name] = value
    return pairs
