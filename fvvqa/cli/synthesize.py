"""Render a new viewpoint from one or two views and their depth, with damage if asked.

  fvvqa synthesize --view v1.png --depth d1.pfm --depth-kind disparity --position 0.5 -o new.png
  fvvqa synthesize --view v1.y4m --depth d1.y4m --view v5.y4m --depth d5.y4m \\
      --camera 640 50 --z-range 800 5000 --border-shift 5 -o middle.y4m

The cameras are rectified. The first view is at position 0; the second, to its right, is at 1.
"""

import math
from argparse import ArgumentParser, Namespace
from contextlib import ExitStack, closing

from fvvqa.cli import flags
from fvvqa.cli.terminal import abandon_standard_output, progress_bar, tell, warn
from fvvqa.errors import InputError


def add_arguments(parser: ArgumentParser) -> None:
    parser.usage = "%(prog)s --view FILE --depth FILE [--view FILE --depth FILE] -o OUTPUT [options]"
    add = parser.add_argument
    add("--view", action="append", required=True, metavar="FILE", help="a picture or a clip")
    add("--depth", action="append", required=True, metavar="FILE", help="its depth")
    add(
        "-o",
        "--output",
        required=True,
        metavar="FILE",
        help=".png, view%%04d.png, .y4m, .yuv, .mkv, .mp4; or - for Y4M on standard output",
    )
    add("--position", type=finite, default=0.5, metavar="P", help="where the new camera is (default: 0.5)")
    add("--holes", choices=("leave", "stretch", "inpaint"), default="stretch", help="default: stretch")
    add = flags.add_reading(parser).add_argument
    add("--shortest", action="store_true", help="stop with the shortest input, if lengths differ")

    add = flags.add_geometry(parser).add_argument
    add(
        "--disparity-range",
        type=finite,
        nargs=2,
        metavar=("FAR", "NEAR"),
        help="the disparity in pixels at the least and the greatest depth value",
    )
    add("--disparity-scale", type=finite, default=1.0, metavar="S", help="multiply the disparity by S")

    add = parser.add_argument_group("damage, done before warping").add_argument
    add("--texture-step", type=finite, default=0, metavar="Q", help="quantise the texture's DCT (try 20)")
    add("--depth-step", type=finite, default=0, metavar="Q", help="quantise the depth's DCT (try 80)")
    add(
        "--depth-lowpass",
        type=finite,
        default=1,
        metavar="FACTOR",
        help="shrink and enlarge the depth (try 2)",
    )
    add(
        "--border-shift",
        type=int,
        default=0,
        metavar="PX",
        help="move the depth's object borders (try 5 or -5)",
    )
    add("--flicker-spots", type=int, default=0, metavar="N", help="spots of wrong depth per frame (try 10)")
    add("--seed", type=int, default=0, metavar="N", help="seeds the spots (default: 0)")


def finite(text: str) -> float:
    if not math.isfinite(number := float(text)):
        raise ValueError(text)
    return number


def run(options: Namespace) -> None:
    from fvvqa.media.clip import open_depth, open_frames
    from fvvqa.media.depth import Geometry
    from fvvqa.media.io.writing import STANDARD_OUTPUT, write_frames
    from fvvqa.media.pairing.lockstep import check_one_reader_each
    from fvvqa.media.raw import RawFormat
    from fvvqa.scoring.plan import whole_number
    from fvvqa.synthesis.clips import Rig, synthesize
    from fvvqa.synthesis.impairments import Impairments

    if len(options.view) != len(options.depth) or len(options.view) > 2:
        raise InputError("give one or two --view, and a --depth for each.")
    geometry = Geometry(options.depth_kind, options.z_range, options.camera)
    rig = Rig(geometry, options.disparity_scale, options.disparity_range)
    damage = Impairments(**{name: getattr(options, name) for name in Impairments.__dataclass_fields__})
    raw_format = RawFormat.given(options.size, options.pix_fmt)
    frames = None if options.frames is None else whole_number(options.frames, "--frames", least=1)
    check_one_reader_each(options.view + options.depth)

    with ExitStack() as stack:
        cameras = [
            (
                stack.enter_context(closing(open_frames(view, "view", raw_format, options.data_range, threads=1))),
                stack.enter_context(closing(open_depth(depth, "depth", raw_format, options.depth_pix_fmt, threads=1))),
            )
            for view, depth in zip(options.view, options.depth, strict=True)
        ]
        facts = cameras[0][0].facts
        progress = stack.enter_context(progress_bar("rendering"))
        rendered = synthesize(cameras, options.position, rig, damage, options.holes, frames, progress, options.shortest)
        try:
            count = write_frames(rendered, options.output, rate=facts.rate, inputs=options.view + options.depth)
        except InputError:
            if options.output == STANDARD_OUTPUT:
                abandon_standard_output()
            raise
    warn(warning for clips in cameras for clip in clips for warning in clip.facts.warnings)
    tell(f"wrote {count} frame{'s' * (count != 1)} to {options.output}")
