"""Time each metric's stages, and its kernels beside their NumPy twins and their peers.

  fvvqa profile
  fvvqa profile -r camera.y4m -d render.mp4 -m svq,ssim --json

Without inputs it takes the demo scene. It reads 16 frames, unless --frames says otherwise, and runs on one thread.
"""

from argparse import ArgumentParser, Namespace

from fvvqa.cli import flags
from fvvqa.cli.terminal import progress_bar, show, warn


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("-d", "--distorted", metavar="FILE", help="the synthesized view")
    add("-r", "--reference", metavar="FILE", help="the true view")
    add("--depth", metavar="FILE", help="the depth at that view")
    flags.add_metrics(parser, default="all that the inputs allow")
    add("--json", action="store_true", help="print the JSON instead of the tables")
    flags.add_reading(parser)
    flags.add_interpretation(parser)
    flags.add_geometry(parser)


def run(options: Namespace) -> None:
    from fvvqa.profiling.run import profile
    from fvvqa.report.profiling import to_text

    with progress_bar("profiling") as progress:
        result = profile(
            distorted=options.distorted,
            reference=options.reference,
            depth=options.depth,
            progress=progress,
            **flags.keywords(options),
        )
    show(result.to_json() if options.json else to_text(result))
    warn(result.warnings)
