"""Repeat the depth paper's experiment: which metrics follow VQM?

  fvvqa experiment -o clips.csv
  fvvqa experiment --size 320x180 --frames 25

It renders 64 clips of the demo scene with damaged texture and depth, as in section 3 of Ekmekcioglu et al., and sets
each metric's correlation with VQM beside their Table 1. In full it takes about 12 minutes of one core.
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from fvvqa.cli.terminal import progress_bar, show, warn


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--size", default="640x360", metavar="WxH", help="of the clips (default: 640x360)")
    add("--frames", type=int, default=100, metavar="N", help="of each clip, at 25 a second (default: 100)")
    add("-o", "--output", action="append", default=[], type=Path, metavar="FILE", help="write .json, .csv, .md or .tex")
    add("--json", action="store_true", help="print the JSON, with each clip's scores, instead of the table")
    add("-q", "--quiet", action="store_true", help="print no table and no progress bar")
    add("--threads", type=int, metavar="N", help="default: one per core; scores do not depend on it")


def run(options: Namespace) -> None:
    from fvvqa.evaluation.depth_experiment import run_depth_experiment
    from fvvqa.report.evaluation import depth_experiment as report

    report.FORMATS.check(options.output, [])
    with progress_bar("rendering and scoring", quiet=options.quiet) as progress:
        experiment = run_depth_experiment(options.size, options.frames, threads=options.threads, progress=progress)
    report.FORMATS.write(experiment, options.output)
    if options.json:
        show(experiment.to_json())
    elif not options.quiet:
        show(report.to_text(experiment))
    warn(experiment.warnings)
