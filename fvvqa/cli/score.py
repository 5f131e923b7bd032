"""Score a synthesized picture or clip.

  fvvqa score -d view.png
  fvvqa score -r camera.y4m -d render.mp4 -m psnr,ssim -o scores.json
  fvvqa score -r camera.y4m -d render.mp4 -o report.html --require 'svq2>=3.5'
  fvvqa score -d render.mp4 --neighbour left.y4m --neighbour right.y4m
  fvvqa score -r v3.yuv -d s3.yuv --size 1920x1080 --pix-fmt yuv420p10le --depth d3.yuv

An input is a still, a video, raw YUV, a folder, 'frame%04d.png', a glob, a pipe, or - for standard input.
"""

from argparse import ArgumentParser, Namespace
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fvvqa.cli import flags
from fvvqa.cli.start import importing
from fvvqa.cli.terminal import progress_bar, show, tell, warn
from fvvqa.errors import InputError

if TYPE_CHECKING:
    from fvvqa.report.maps.folder import MapFolder
    from fvvqa.scoring import Result
    from fvvqa.scoring.maps import OnMaps

NOT_MET = 3


def add_arguments(parser: ArgumentParser) -> None:
    parser.usage = "%(prog)s -d DISTORTED [-r REFERENCE] [--depth DEPTH] [options]"
    add = parser.add_argument
    add("-d", "--distorted", required=True, metavar="FILE", help="the synthesized view")
    add("-r", "--reference", metavar="FILE", help="the true view")
    add("--depth", metavar="FILE", help="the true view's depth: a clip, or one picture for all frames")
    add("--mask", metavar="FILE", help="white where pixels count: a clip, or one picture for all frames")
    flags.add_neighbours(add, "FILE")
    flags.add_metrics(parser, default="the usual ones")
    flags.add_protocol(parser)
    flags.add_weighting(parser)
    add("--model", action="append", default=[], metavar="FILE", help="a fitted model, as fvvqa train writes it")
    add("--threads", type=int, metavar="N", help="default: one per core; scores do not depend on it")
    add("--backend", choices=("native", "reference"), default="native", help="reference: the kernels' slow NumPy twins")

    add = parser.add_argument_group("results").add_argument
    add("-o", "--output", action="append", default=[], type=Path, metavar="FILE", help="write .json, .csv, .xml, .html")
    add("--maps", type=Path, metavar="DIR", help="write each frame's damage maps as PNG")
    add("--raw-maps", action="store_true", help="with --maps, write their values as .npy too")
    add("--require", action="append", default=[], metavar="BOUND", help="exit 3 unless this holds, like 'svq2>=3.5'")
    add("--json", action="store_true", help="print the JSON instead of the table")
    add("-q", "--quiet", action="store_true", help="print no table and no progress bar")

    flags.add_pairing(flags.add_reading(parser))
    flags.add_interpretation(parser)
    flags.add_geometry(parser)

    add = parser.add_argument_group("raw YUV's format, in vmaf's flags").add_argument
    add("-w", "--width", type=int, metavar="W")
    add("-h", "--height", type=int, metavar="H")
    add("-p", "--pixel_format", choices=("400", "420", "422", "444"))
    add("-b", "--bitdepth", type=int, choices=range(8, 17), metavar="BITS")


def run(options: Namespace) -> int:
    paths = {role: path for role in ("distorted", "reference") if (path := getattr(options, role)) is not None}
    with ExitStack() as stack:
        with importing():
            from fvvqa.media.io.head_start import head_starts
            from fvvqa.media.io.streams import check_descriptor
            from fvvqa.scoring.cores import default_threads

            for path in filter(None, [*paths.values(), options.depth, options.mask, *(options.neighbours or [])]):
                check_descriptor(path)
            threads = 1 if options.views else options.threads or default_threads()
            clips = stack.enter_context(head_starts(paths, threads))
            import fvvqa.scoring.clips  # noqa: F401
        return _run(options, clips)


def _run(options: Namespace, clips: Mapping[str, Any]) -> int:
    from fvvqa.report.score import text as score_text
    from fvvqa.report.score.files import Outputs
    from fvvqa.report.score.requirements import Requirement

    if options.raw_maps and not options.maps:
        raise InputError("--raw-maps needs a folder to write in: give --maps DIR.")
    requirements = [Requirement(words) for words in options.require]
    inputs = [options.distorted, options.reference, options.depth, options.mask, *options.model]
    inputs += options.neighbours or []
    maps = options.maps and _map_folder(options, inputs)
    with Outputs(options.output, inputs, requirements, maps) as outputs:
        result = _score(options, clips, outputs.watch)
        verdicts = [requirement.judge(result) for requirement in requirements]
        outputs.write(result, verdicts)
    if options.json:
        show(result.to_json())
    elif not options.quiet:
        show(score_text.summary(result, verdicts))
    warn(result.warnings)
    unmet = [verdict for verdict in verdicts if not verdict.met]
    for verdict in unmet:
        tell(str(verdict))
    return NOT_MET if unmet else 0


def _map_folder(options: Namespace, inputs: list[str | None]) -> "MapFolder":
    from fvvqa.report.maps.folder import MapFolder
    from fvvqa.scoring.plan import thread_count

    return MapFolder(options.maps, inputs, raw=options.raw_maps, threads=thread_count(options.threads))


def _score(options: Namespace, clips: Mapping[str, Any], maps: "OnMaps") -> "Result":
    from fvvqa.scoring import score

    keywords = flags.keywords(options)
    keywords.update(size=_size(options), pix_fmt=_pix_fmt(options))
    with progress_bar("scoring", quiet=options.quiet) as progress:
        return score(
            **clips,
            depth=options.depth,
            mask=options.mask,
            neighbours=options.neighbours,
            models=options.model,
            threads=options.threads,
            progress=progress,
            maps=maps,
            backend=options.backend,
            **keywords,
        )


def _size(options: Namespace) -> str | None:
    sides = [side for side in (options.width, options.height) if side is not None]
    if sides and (len(sides) == 1 or options.size):
        raise InputError("give the size either as --size WxH, or as both -w and -h.")
    return "x".join(map(str, sides)) or options.size


def _pix_fmt(options: Namespace) -> str | None:
    if not (options.pixel_format or options.bitdepth):
        return options.pix_fmt  # type: ignore[no-any-return]
    if options.pix_fmt:
        raise InputError("give the format either as --pix-fmt, or as -p and -b.")
    return f"yuv{options.pixel_format or 420}p" + ("" if options.bitdepth in (None, 8) else f"{options.bitdepth}le")
